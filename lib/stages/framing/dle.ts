import { concat, spacedHex, startsWith } from "../../core/bytes.ts";
import { DataError, UsageError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { type FrameInput, framer } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import type { Args, Params } from "../../engine/stage/params.ts";

const DLE = 0x10;
const STX = 0x02;
const ETX = 0x03;

const PARAMS = {
  id: {
    type: "flag",
    help: "a frame begins with DLE and any id, as in Trimble's TSIP; the message begins with the id",
  },
  check: { type: "count", default: "0", help: "bytes that follow DLE ETX unescaped; they end the message" },
  etx: { type: "flag", help: "leave ETX in the message, for a checksum that covers it" },
} as const satisfies Params;

type Options = Args<typeof PARAMS>;

/** Whether DLE and this byte begin a frame. */
function isStart(byte: number, { id }: Options): boolean {
  return id ? byte !== DLE && byte !== ETX : byte === STX;
}

function unstuff(body: Uint8Array): Uint8Array {
  if (!body.includes(DLE)) return body;
  const bytes = new Uint8Array(body.length);
  let length = 0;
  for (let at = 0; at < body.length; at += body[at] === DLE ? 2 : 1) bytes[length++] = body[at];
  return bytes.subarray(0, length);
}

class DleReader implements Reader {
  constructor(readonly input: FrameInput, readonly options: Options) {}

  step(): boolean {
    const { input } = this;
    const { data, start } = input;
    if (data[start] !== DLE) {
      const next = data.indexOf(DLE, start);
      return this.#skip((next < 0 ? data.length : next) - start);
    }
    if (input.available < 2) return false;
    // Where any id begins a frame, the second of two DLEs would pass for a start.
    if (!isStart(data[start + 1], this.options)) return this.#skip(this.options.id ? 2 : 1);

    const { limits } = input.context;
    const at = this.#findControl();
    if (at > limits.message) {
      input.reject(limits.message + 1, overLimit("A frame with no DLE ETX yet", limits, "message"));
    } else if (at + 1 >= input.available) return false;
    else if (data[start + at + 1] === ETX) return this.#cut(at);
    else {
      const found = spacedHex(input.unread.subarray(at, at + 2));
      const why = `Not valid DLE stuffing at byte ${at}: expected 10 10 or 10 03, found ${found}`;
      input.reject(at, new DataError("invalid", why));
    }
    return true;
  }

  #skip(length: number): true {
    this.input.skip(length, `before the next ${this.options.id ? "DLE and id" : "DLE STX"}`);
    return true;
  }

  /** Where in the frame the first DLE stands that is not doubled; with none yet, the end of the unread bytes. */
  #findControl(): number {
    const { input } = this;
    const { data, start } = input;
    let at = start + Math.max(input.scanned, 2);
    while ((at = data.indexOf(DLE, at)) >= 0 && data[at + 1] === DLE) at += 2;
    return input.scanned = (at < 0 ? data.length : at) - start;
  }

  #cut(endAt: number): boolean {
    const { input, options: { id, check, etx } } = this;
    const length = endAt + 2 + check;
    if (input.available < length) return false;
    const message = input.cut(length, id ? 1 : 2, endAt);
    const tail = message.frame.subarray(endAt + (etx ? 1 : 2));
    const body = unstuff(message.bytes);
    message.bytes = tail.length > 0 ? concat([body, tail]) : body;
    input.next.message(message);
    return true;
  }
}

function stuff(message: Uint8Array, options: Options): Uint8Array {
  const { id, check, etx } = options;
  const size = message.length - check - Number(etx);
  if (size < Number(id) || (etx && !startsWith(message, [ETX], size))) {
    const parts = [id && "an id", etx && "ETX", check > 0 && `its ${check}-byte check`].filter(Boolean);
    throw new UsageError(`dle: the message must include ${parts.join(" and ")}`);
  }
  if (id && !isStart(message[0], options)) throw new UsageError("dle: an id cannot be DLE or ETX");
  const frame = new Uint8Array(2 * size + 4);
  let length = 0;
  frame[length++] = DLE;
  if (!id) frame[length++] = STX;
  for (const byte of message.subarray(0, size)) {
    if (byte === DLE) frame[length++] = DLE;
    frame[length++] = byte;
  }
  frame.set([DLE, ETX], length);
  return concat([frame.subarray(0, length + 2), message.subarray(message.length - check)]);
}

export const dle = defineStage({
  name: "dle",
  kind: "framer",
  summary: "Frames from DLE STX (10 02) to DLE ETX (10 03), in which DLE is doubled",
  details: "Bytes outside a frame, such as DLE ACK, are reported as `skipped`.",
  params: PARAMS,
  examples: [
    { as: "dle", input: { $hex: "1002686910031002011010031003" }, values: ["hi", { $hex: "011003" }] },
    { as: "dle(check=1) | checksum(lrc)", input: { $hex: "1002686910032f" }, values: ["hi"] },
  ],
  create: (options) =>
    framer("dle", {
      read: (input) => new DleReader(input, options),
      encoder: () => ({ encode: (message) => stuff(message, options) }),
    }),
});
