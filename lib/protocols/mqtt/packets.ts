/** The fields of MQTT's packets, after the fixed header. */

import { printableText } from "../../core/bytes.ts";
import { Cursor } from "../../core/cursor.ts";
import { DataError } from "../../core/errors.ts";
import type { Value, ValueObject } from "../../core/value.ts";
import { checkListSize } from "../common/list_bound.ts";
import type { PacketType } from "./frame.ts";
import { binary, readProperties, string } from "./properties.ts";

/** The protocol level that has properties and reason codes. */
const VERSION_5 = 5;

/** Adds the properties, unless there are none. */
function withProperties(fields: ValueObject, cursor: Cursor, isVersion5: boolean): ValueObject {
  const properties = isVersion5 && cursor.remaining > 0 ? readProperties(cursor) : {};
  return Object.keys(properties).length > 0 ? { ...fields, properties } : fields;
}

/**
 * Whether properties come next, where the CONNECT that gives the version was missed. They must be well formed, and if
 * there are none, the zero that says so must be followed by what `isRest` accepts.
 */
function seemsVersion5(cursor: Cursor, isRest: (bytes: Uint8Array) => boolean): boolean {
  const trial = new Cursor(cursor.bytes, undefined, cursor.at);
  try {
    return Object.keys(readProperties(trial)).length > 0 || isRest(trial.rest());
  } catch (error) {
    if (error instanceof DataError) return false;
    throw error;
  }
}

function connect(cursor: Cursor): ValueObject {
  const [protocol, version, flags, keepAlive] = [string(cursor), cursor.u8(), cursor.u8(), cursor.u16be()];
  // A bridge sets the top bit of the version.
  const isVersion5 = (version & 0x7f) >= VERSION_5;
  const fields = withProperties(
    { protocol, version, cleanStart: (flags & 2) !== 0, keepAlive },
    cursor,
    isVersion5,
  );
  fields.clientId = string(cursor);
  if (flags & 4) {
    const will = withProperties({ qos: flags >> 3 & 3, retain: (flags & 0x20) !== 0 }, cursor, isVersion5);
    fields.will = { topic: string(cursor), payload: binary(cursor), ...will };
  }
  if (flags & 0x80) fields.username = string(cursor);
  if (flags & 0x40) fields.password = binary(cursor);
  return fields;
}

/** The fields before the payload, at which the cursor is left. */
export function readPublish(cursor: Cursor, flags: number, version: number | undefined): ValueObject {
  const fields: ValueObject = { topic: string(cursor), qos: flags >> 1 & 3, retain: (flags & 1) !== 0 };
  if (flags & 8) fields.duplicate = true;
  if (flags & 6) fields.packetId = cursor.u16be();
  const isVersion5 = version === undefined
    ? seemsVersion5(cursor, (payload) => payload.length > 1 && printableText(payload) !== undefined)
    : version >= VERSION_5;
  return withProperties(fields, cursor, isVersion5);
}

function filters(cursor: Cursor, hasOptions: boolean, version: number | undefined): ValueObject {
  const packetId = cursor.u16be();
  const isVersion5 = version === undefined
    ? seemsVersion5(cursor, (rest) => rest[0] === 0)
    : version >= VERSION_5;
  const fields = withProperties({ packetId }, cursor, isVersion5);
  const list: Value[] = fields.filters = [];
  while (cursor.remaining > 0) {
    checkListSize(list.length + 1, "topic filters");
    const topic = string(cursor);
    const options = hasOptions ? cursor.u8() : 0;
    list.push({ topic, ...hasOptions ? { qos: options & 3 } : {}, ...options > 3 ? { options } : {} });
  }
  return fields;
}

/** The fields of any packet but PUBLISH. `version` is undefined if the CONNECT was missed. */
export function readFields(type: PacketType, cursor: Cursor, version: number | undefined): ValueObject {
  const reason = (): ValueObject =>
    cursor.remaining > 0 ? withProperties({ reasonCode: cursor.u8() }, cursor, true) : {};
  switch (type) {
    case "CONNECT":
      return connect(cursor);
    case "CONNACK":
      return { sessionPresent: cursor.u8() !== 0, ...reason() };
    case "SUBSCRIBE":
    case "UNSUBSCRIBE":
      return filters(cursor, type === "SUBSCRIBE", version);
    case "SUBACK":
    case "UNSUBACK": {
      const fields = withProperties({ packetId: cursor.u16be() }, cursor, (version ?? 0) >= VERSION_5);
      checkListSize(cursor.remaining, "reason codes");
      return { ...fields, reasonCodes: [...cursor.rest()] };
    }
    case "PINGREQ":
    case "PINGRESP":
      return {};
    case "DISCONNECT":
    case "AUTH":
      return reason();
    default:
      return { packetId: cursor.u16be(), ...reason() };
  }
}
