/** Builds WebSocket frames, and a client's opening handshake. */

import { concat, printableText, strictText, utf8, viewOf } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import type { ValueObject } from "../../core/value.ts";
import type { Encoder } from "../../engine/stage/link.ts";
import { u16be } from "../common/build.ts";
import { fieldsToEncode, formatFields } from "../http1/encode.ts";
import { isControl, MAX_CONTROL_BYTES, type Opcode, OPCODES, toggleMask } from "./frame.ts";

/** A message as one frame. A client's must be masked. */
export function buildFrame(opcode: Opcode, payload: Uint8Array, masked: boolean): Uint8Array {
  const { length } = payload;
  const width = length > 0xffff ? 8 : length > 125 ? 2 : 0;
  const size = 2 + width + (masked ? 4 : 0);
  const frame = new Uint8Array(size + length);
  frame[0] = 0x80 | OPCODES[opcode];
  frame[1] = (masked ? 0x80 : 0) | (width === 8 ? 127 : width === 2 ? 126 : length);
  if (width === 8) viewOf(frame).setBigUint64(2, BigInt(length));
  if (width === 2) viewOf(frame).setUint16(2, length);
  frame.set(
    masked ? toggleMask(payload, crypto.getRandomValues(frame.subarray(size - 4, size))) : payload,
    size,
  );
  return frame;
}

function opcodeToEncode(payload: Uint8Array, { opcode }: ValueObject): Opcode {
  if (opcode === undefined) return printableText(payload) === undefined ? "binary" : "text";
  const choices = (Object.keys(OPCODES) as Opcode[]).filter((name) => name !== "continuation");
  const chosen = choices.find((name) => name === opcode);
  if (chosen === undefined) {
    throw new UsageError(
      `websocket: opcode must be one of ${choices.join(", ")}, not ${JSON.stringify(opcode)}`,
    );
  }
  if (chosen === "text" && strictText(payload) === undefined) {
    throw new UsageError("websocket: a text message must be UTF-8");
  }
  return chosen;
}

function closePayload(reason: Uint8Array, { code = 1000 }: ValueObject): Uint8Array {
  if (typeof code !== "number" || code !== (code & 0xffff)) {
    throw new UsageError(`websocket: code must be a number from 0 to 65535, not ${JSON.stringify(code)}`);
  }
  return concat([u16be(code), reason]);
}

/** A client's opening request. */
export function handshake(path: string, header: ValueObject): Uint8Array {
  const fields = new Map([
    ["host", ["localhost"]],
    ["connection", ["Upgrade"]],
    ["upgrade", ["websocket"]],
    ["sec-websocket-version", ["13"]],
    ["sec-websocket-key", [crypto.getRandomValues(new Uint8Array(16)).toBase64()]],
    ...fieldsToEncode("websocket: headers", header.headers),
  ]);
  return utf8(`GET ${path} HTTP/1.1\r\n${formatFields(fields)}`);
}

/** A client masks its frames, and with a `path` sends the opening handshake before the first. */
export function websocketEncoder(isClient: boolean, path: string | undefined): Encoder {
  let opening = isClient ? path : undefined;
  return {
    encode(message, header = {}) {
      const opcode = opcodeToEncode(message, header);
      const payload = opcode === "close" ? closePayload(message, header) : message;
      if (isControl(opcode) && payload.length > MAX_CONTROL_BYTES) {
        throw new UsageError(
          `websocket: a ${opcode} holds at most ${MAX_CONTROL_BYTES} bytes, not ${payload.length}`,
        );
      }
      const frame = buildFrame(opcode, payload, isClient);
      const bytes = opening === undefined ? frame : concat([handshake(opening, header), frame]);
      opening = undefined;
      return bytes;
    },
  };
}
