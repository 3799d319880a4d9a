/** The fields of the frames that carry no part of a message (RFC 9113, section 6). */

import { viewOf } from "../../core/bytes.ts";
import type { ValueObject } from "../../core/value.ts";
import { addField } from "../common/describe.ts";
import { FLAGS, hasUndefinedBits, HEADER_BYTES, type Http2FrameHeader, uint31 } from "./frame.ts";

const SETTINGS = [
  undefined,
  "HEADER_TABLE_SIZE",
  "ENABLE_PUSH",
  "MAX_CONCURRENT_STREAMS",
  "INITIAL_WINDOW_SIZE",
  "MAX_FRAME_SIZE",
  "MAX_HEADER_LIST_SIZE",
  undefined,
  "ENABLE_CONNECT_PROTOCOL",
  "NO_RFC7540_PRIORITIES",
];

/** Far more than there are. The rest of a longer frame stays bytes, so that it cannot make a huge value. */
const MAX_SETTINGS = 256;

/** The settings in a payload, by name. */
export function settingsOf(content: Uint8Array): ValueObject {
  const settings: ValueObject = {};
  const view = viewOf(content);
  for (let at = 0; at < Math.min(content.length, 6 * MAX_SETTINGS); at += 6) {
    const name = SETTINGS[view.getUint16(at)] ?? `0x${content.subarray(at, at + 2).toHex()}`;
    addField(settings, name, view.getUint32(at + 2));
  }
  if (content.length > 6 * MAX_SETTINGS) settings.extra = content.subarray(6 * MAX_SETTINGS).toHex();
  return settings;
}

function priorityAt(frame: Uint8Array, at: number): ValueObject {
  return { exclusive: frame[at] >= 0x80, dependsOn: uint31(frame, at), weight: frame[at + 4] + 1 };
}

/** What a frame says beside its type, its stream and any content of a message. */
export function frameFields(frame: Uint8Array, header: Http2FrameHeader): ValueObject {
  const { type, flags } = header;
  const payload = frame.subarray(HEADER_BYTES);
  const fields: ValueObject = hasUndefinedBits(frame, 0, header) ? { flags: frame[4] } : {};
  if (type === "SETTINGS" || type === "PING") fields.ack = (flags & FLAGS.ack) !== 0;
  if (type === "SETTINGS") fields.settings = settingsOf(payload);
  else if (type === "PING") fields.data = payload.toHex();
  else if (type === "WINDOW_UPDATE") fields.increment = uint31(payload, 0);
  else if (type === "PRIORITY") fields.priority = priorityAt(payload, 0);
  else if (type === "EXTENSION") Object.assign(fields, { code: frame[3], data: payload.toHex() });
  else if (flags & FLAGS.priority) fields.priority = priorityAt(payload, flags & FLAGS.padded ? 1 : 0);
  return fields;
}

const ERRORS = `NO_ERROR PROTOCOL_ERROR INTERNAL_ERROR FLOW_CONTROL_ERROR SETTINGS_TIMEOUT STREAM_CLOSED
  FRAME_SIZE_ERROR REFUSED_STREAM CANCEL COMPRESSION_ERROR CONNECT_ERROR ENHANCE_YOUR_CALM INADEQUATE_SECURITY
  HTTP_1_1_REQUIRED`.split(/\s+/);

/** The name of the code in a RST_STREAM or a GOAWAY. */
export function errorName(code: number): string {
  return ERRORS[code] ?? String(code);
}

/** The reverse of {@linkcode errorName}. */
export function errorCode(name: string): number {
  return ERRORS.indexOf(name);
}
