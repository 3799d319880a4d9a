/** Says in a line what a MongoDB command or its reply is. */

import { count } from "../../core/units.ts";
import { isObject, type Value, type ValueObject } from "../../core/value.ts";
import type { Message, ProtocolError } from "../../engine/stage/message.ts";
import { plain } from "../common/describe.ts";

/** What drivers send to watch a server. A reply to one of these may be held back on purpose, for seconds. */
const HEARTBEATS = ["hello", "ismaster", "isMaster"];

/** The commands that carry a password or its proof, whose bodies must not be shown unasked. */
const LOGINS = ["saslStart", "saslContinue", "authenticate", "createUser", "updateUser"];

/** How deep the shape of a filter is followed. */
const MAX_SHAPE_DEPTH = 6;

/** A command's name is that of its first field. */
export function commandName(command: Value): string {
  for (const name in isObject(command) ? command : {}) return name;
  return "";
}

export const isHeartbeat = (name: string): boolean => HEARTBEATS.includes(name);
export const isLogin = (name: string): boolean => LOGINS.includes(name);

/** What selects the documents of a command. */
function filterOf({ filter, query, pipeline, updates, deletes }: ValueObject): Value | undefined {
  const [first] = [updates ?? deletes].flat();
  return filter ?? query ?? pipeline ?? (isObject(first) ? first.q : undefined);
}

/** `find shop.orders`. */
function targetOf(command: ValueObject): string {
  const name = commandName(command);
  const collection = typeof command[name] === "string" ? command[name] : command.collection;
  return typeof collection === "string"
    ? `${name} ${command.$db ? `${plain(command.$db)}.` : ""}${collection}`
    : name;
}

export function commandSummary(command: ValueObject): string {
  const filter = filterOf(command);
  const { documents } = command;
  if (filter) return `${targetOf(command)} ${JSON.stringify(filter)}`;
  return targetOf(command) + (Array.isArray(documents) ? ` ${count(documents.length, "document")}` : "");
}

/** A filter with `?` for each value: `{age: {$gt: ?}}`. */
function shapeOf(value: Value, depth = 0): string {
  if (Array.isArray(value) && value.some(isObject) && depth < MAX_SHAPE_DEPTH) {
    return `[${[...new Set(value.map((item) => shapeOf(item, depth + 1)))].join(", ")}]`;
  }
  if (
    !isObject(value) || depth >= MAX_SHAPE_DEPTH ||
    /^\$(oid|date|hex|uuid|binary|number\w+)$/.test(commandName(value))
  ) return "?";
  return `{${
    Object.entries(value).map(([name, field]) => `${name}: ${shapeOf(field, depth + 1)}`).join(", ")
  }}`;
}

/** The operation is the command, its collection and the shape of its filter. */
export function operationOf({ value, header, summary }: Message): string {
  if (header!.command === undefined) return summary!;
  const filter = filterOf(value as ValueObject);
  return targetOf(value as ValueObject) + (filter ? ` ${shapeOf(filter)}` : "");
}

/** A command can succeed while some of its writes fail. */
export function errorIn(reply: Value): ProtocolError | undefined {
  if (!isObject(reply)) return undefined;
  const [failure] = reply.ok === 0 || reply.$err
    ? [reply]
    : [reply.writeErrors ?? reply.writeConcernError].flat();
  if (!isObject(failure)) return undefined;
  return {
    code: typeof failure.code === "number" ? failure.code : 0,
    message: plain(failure.errmsg ?? failure.$err ?? ""),
  };
}

export function replySummary(reply: Value): string {
  if (!isObject(reply)) return count((reply as Value[]).length, "document");
  const batch = isObject(reply.cursor) ? reply.cursor.firstBatch ?? reply.cursor.nextBatch : undefined;
  if (Array.isArray(batch)) return count(batch.length, "document");
  if (reply.ok === undefined) return "1 document";
  return [
    "ok",
    ...["n", "nModified"].filter((name) => name in reply).map((name) => `${name}=${plain(reply[name])}`),
  ].join(" ");
}
