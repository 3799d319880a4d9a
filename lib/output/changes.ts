/** `--changes`: compares each message with the last one of its kind. */

import { formatPath, type Path } from "../core/path.ts";
import { isObject, type Value } from "../core/value.ts";
import { kindOf, shorten, typeFieldOf } from "../engine/traffic/describe.ts";
import type { MessageEntry } from "../engine/traffic/entries.ts";
import { valueOf } from "../engine/traffic/records.ts";
import { leavesOf } from "./leaves.ts";

/** About how much memory the last messages may take. Beyond it, the kinds that were seen longest ago are forgotten. */
export const MAX_REMEMBERED_BYTES = 32 * 2 ** 20;
const BYTES_PER_FIELD = 200;
const MAX_KIND_CHARACTERS = 1024;

/** Bytes that were not parsed are compared in groups of this many. */
const GROUP_BYTES = 4;

/** The fields that say where a message stands, and so differ from each message to the next. */
const POSITIONS: Path = ["time", "index", "offset"];

type Fields = [Path, Value][];

/** A message's leaves by their paths, each with its value as JSON. */
interface Snapshot {
  leaves: Map<string, { path: Path; json: string }>;
  bytes: number;
}

/** All that a message says. Bytes that were not parsed are fields such as `@8`, after their offset. */
export function allFieldsOf({ message }: MessageEntry): Fields {
  const { header, bytes } = message;
  const value = valueOf(message);
  const fields: Fields = header ? [[["header"], header]] : [];
  const isTooLong = bytes.length / GROUP_BYTES * BYTES_PER_FIELD > MAX_REMEMBERED_BYTES / 2;
  if (value !== undefined || isTooLong) {
    return [...fields, [["value"], value === undefined ? bytes.toHex() : value]];
  }
  for (let at = 0; at < bytes.length; at += GROUP_BYTES) {
    fields.push([["value", `@${at}`], bytes.subarray(at, at + GROUP_BYTES).toHex()]);
  }
  return fields;
}

/** A summary begins with what a message is and what it is about, such as `SET user:1`. The rest may be its values. */
function keyOf({ conn, dir, message, request }: MessageEntry): string {
  const subject = message.summary && (request?.summary ?? message.summary.split(" ", 2).join(" "));
  return shorten([conn.id, dir, subject, kindOf(message)].join("\n"), MAX_KIND_CHARACTERS);
}

export class ChangeTracker {
  /** The kind that was seen longest ago comes first. */
  readonly #snapshots = new Map<string, Snapshot>();
  #bytes = 0;

  /**
   * The leaves of `fields` that differ from those of the last message of this kind, or undefined if none does. One that
   * has gone is null. The message's type field and position are kept beside them, so that it can be recognised.
   */
  changes(entry: MessageEntry, fields: Fields): Fields | undefined {
    const key = keyOf(entry);
    const last = this.#forget(key);
    const { value } = entry.message;
    const typeField = isObject(value) ? typeFieldOf(value) : undefined;
    const snapshot: Snapshot = { leaves: new Map(), bytes: BYTES_PER_FIELD + key.length };
    const shown: Fields = [];
    let differs = false;
    for (const [path, leaf] of fields.flatMap(([path, value]) => [...leavesOf(value, path)])) {
      const [name, json] = [formatPath(path), JSON.stringify(leaf)];
      const isLabel = POSITIONS.includes(path[0]) ||
        (path[0] === "value" && path.length === 2 && path[1] === typeField);
      const isChanged = !isLabel && last?.leaves.get(name)?.json !== json;
      if (isLabel || isChanged) shown.push([path, leaf]);
      differs ||= isChanged;
      snapshot.leaves.set(name, { path, json });
      snapshot.bytes += BYTES_PER_FIELD + name.length + json.length;
    }
    this.#remember(key, snapshot);
    if (last === undefined) return fields;
    const gone = [...last.leaves].filter(([name]) => !snapshot.leaves.has(name));
    return differs || gone.length > 0 ? shown.concat(gone.map(([, { path }]) => [path, null])) : undefined;
  }

  #remember(key: string, snapshot: Snapshot): void {
    this.#snapshots.set(key, snapshot);
    this.#bytes += snapshot.bytes;
    if (this.#bytes <= MAX_REMEMBERED_BYTES) return;
    // Many go at once, since finding the first key of a Map is slow after deletions.
    for (const oldest of this.#snapshots.keys()) {
      if (oldest === key || this.#bytes <= MAX_REMEMBERED_BYTES * 0.75) break;
      this.#forget(oldest);
    }
  }

  #forget(key: string): Snapshot | undefined {
    const snapshot = this.#snapshots.get(key);
    this.#snapshots.delete(key);
    this.#bytes -= snapshot?.bytes ?? 0;
    return snapshot;
  }
}
