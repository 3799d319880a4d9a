import { concat, EMPTY } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { count } from "../../core/units.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import type { Input, Reader } from "../../engine/stage/input.ts";
import type { ByteSink, Encoder } from "../../engine/stage/link.ts";
import { Message } from "../../engine/stage/message.ts";
import { transform } from "../../engine/stage/transform.ts";
import { showDropped } from "./show_dropped.ts";

/** Slices a stream, holding back only as many bytes as a negative index counts. */
function readSlice(from: number, to: number, input: Input, output: ByteSink): Reader {
  const start = input.offset;
  const pass = (length: number, first: number, end: number) => {
    const position = input.offset - start;
    const part = input.take(length).subarray(Math.max(first - position, 0), Math.max(end - position, 0));
    if (part.length > 0) output.write(part);
  };
  return {
    step() {
      const ready = input.available - Math.max(-from, -to, 0);
      if (ready > 0) pass(ready, from < 0 ? Infinity : from, to < 0 ? Infinity : to);
      return false;
    },
    end() {
      const total = input.offset - start + input.available;
      pass(input.available, from < 0 ? total + from : from, to < 0 ? total + to : to);
    },
  };
}

/** Passes a stream on after its first bytes. Before a framer they are a message of their own, and otherwise a prefix. */
function readAfterShown(length: number, input: Input, output: ByteSink): Reader {
  const { parent, offset } = input;
  const show = (size: number) => {
    const front = input.take(size);
    if (input.root) input.context.out.message(new Message(front, offset, front, parent.layers));
    else showDropped(parent, front, EMPTY);
  };
  return {
    step() {
      const left = offset + length - input.offset;
      if (input.available < left) return false;
      if (left > 0) show(left);
      else output.write(input.take(input.available));
      return true;
    },
    end() {
      if (input.available > 0) show(input.available);
    },
  };
}

/** When encoding, the bytes to put where decoding drops `length` of them: those given, or zeros. */
function filler(name: string, given: Uint8Array | undefined, length: number): Uint8Array {
  if (given === undefined) return new Uint8Array(length);
  if (given.length === length) return given;
  throw new UsageError(`slice drops ${count(length, "byte")} there, but ${name} has ${given.length}`);
}

function sliceEncoder(
  header: Uint8Array,
  trailer: Uint8Array,
  maxBytes: number,
  streaming: boolean,
): Encoder {
  let written: number | undefined;
  return {
    encode(bytes) {
      const first = !streaming || written === undefined;
      written = (first ? 0 : written!) + bytes.length;
      if (written > maxBytes) {
        throw new UsageError(`slice keeps at most ${count(maxBytes, "byte")}, not ${written}`);
      }
      return concat([first ? header : EMPTY, bytes, streaming ? EMPTY : trailer]);
    },
    end: () => streaming && written !== undefined ? trailer : EMPTY,
  };
}

export const slice = defineStage({
  name: "slice",
  kind: "transform",
  summary: "Keep the bytes from one index up to another",
  details:
    "As in Python, indexes count from 0, negative ones count from the end, and a short message gives " +
    "what it has. Before a framer, `slice(N, show)` gives the first N bytes as a message of their own.",
  params: {
    from: { type: "int", positional: true, default: "0", help: "the first byte to keep" },
    to: { type: "int", positional: true, help: "the first byte after those to keep; by default the end" },
    show: { type: "flag", help: "give the dropped bytes in hex, as `header.prefix` and `header.suffix`" },
    header: { type: "hex", help: "when encoding, the bytes before from; by default zeros" },
    trailer: { type: "hex", help: "when encoding, the bytes that a negative to drops; by default zeros" },
  },
  examples: [
    { as: "lines | slice(1, -1)", input: "<hi>\n<you>\n", values: ["hi", "you"] },
    { as: "slice(4) | lines", input: "HEADhi\nyou\n", values: ["hi", "you"] },
  ],
  create({ from, to = Infinity, show, header, trailer }) {
    const sameEnd = from < 0 === to < 0;
    if (sameEnd && to < from) throw new UsageError(`slice: to (${to}) is before from (${from})`);
    const maxBytes = sameEnd ? to - from : from < 0 ? Math.min(-from, to) : Infinity;
    const dropsOnlyFront = from >= 0 && to === Infinity;
    return transform("slice", {
      apply(message) {
        const { bytes } = message;
        message.bytes = bytes.subarray(from, to);
        if (!show) return;
        const front = bytes.subarray(0, from);
        showDropped(message, front, bytes.subarray(front.length + message.bytes.length));
      },
      read: !show
        ? (input, output) => readSlice(from, to, input, output)
        : dropsOnlyFront
        ? (input, output) => readAfterShown(from, input, output)
        : undefined,
      encoder: ({ streaming }) =>
        sliceEncoder(
          filler("header", header, Math.max(from, 0)),
          filler("trailer", trailer, Math.max(-to, 0)),
          maxBytes,
          streaming,
        ),
    });
  },
});
