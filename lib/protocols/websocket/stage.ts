/** The `websocket` stage: frames, with or without the handshake before them. */

import { concat, printableText, strictText, utf8 } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import type { ValueObject } from "../../core/value.ts";
import { chain } from "../../engine/stage/chain.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { Encoder, Stage } from "../../engine/stage/link.ts";
import { fieldsToEncode, formatFields } from "../http1/fields.ts";
import { http } from "../http1/mod.ts";
import { withOptionalHttp } from "../http1/stage.ts";
import { buildFrame, isControl, MAX_CONTROL_BYTES, type Opcode, OPCODES } from "./frame.ts";
import { frameStage } from "./reader.ts";

/** `http` reads the frames itself after an upgrade. This keeps its own bodies, such as an error page, from later stages. */
const AFTER_HTTP: Stage = {
  frames: true,
  link(next, context) {
    const output = chain([], context);
    return {
      message: (message) => (message.layers.includes("websocket") ? next : output).message(message),
      stream: (head) => output.stream(head),
      close: () => next.close(),
    };
  },
};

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
  return concat([Uint8Array.of(code >> 8, code & 0xff), reason]);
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
function frameEncoder(isClient: boolean, path: string | undefined): Encoder {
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

/** Cuts a stream into WebSocket messages. */
export function websocketStage(path: string | undefined, setup: Setup): Stage {
  if (path !== undefined && !/^\/\S*$/.test(path)) {
    throw new UsageError(`websocket: path must be like /chat, not "${path}"`);
  }
  if (setup.previous.at(-1) === http) {
    const encoder = () => {
      throw new UsageError('To send messages, write websocket("/PATH") in place of "http | websocket"');
    };
    return { ...AFTER_HTTP, encoder };
  }
  return {
    ...withOptionalHttp(setup, frameStage(), AFTER_HTTP),
    encoder: ({ direction }) => frameEncoder(direction === "c2s", path),
  };
}
