/** What the length framers share: their options, the cutting, and finding the next frame after noise. */

import { concat, EMPTY, indexOfBytes, spacedHex, startsWith } from "../core/bytes.ts";
import { DataError, UsageError } from "../core/errors.ts";
import { overLimit } from "../core/limits.ts";
import { count } from "../core/units.ts";
import { type FrameInput, framer } from "../stage/framer.ts";
import type { Reader } from "../stage/input.ts";
import type { Stage } from "../stage/link.ts";
import type { Args, Params } from "../stage/params.ts";
import { skipToMark } from "./start_mark.ts";

export const LENGTH_PARAMS = {
  at: { type: "count", help: "bytes before the length; by default those of magic or header, else none" },
  adjust: { type: "int", default: "0", help: "added to the length: frame = at + width + value + adjust" },
  total: { type: "flag", help: "the value counts the whole frame: frame = value + adjust" },
  strip: { type: "count", help: "bytes to drop from the front; by default, all through the length" },
  keep: { type: "flag", help: "drop nothing from the front" },
  trim: { type: "count", default: "0", help: "bytes to drop from the end" },
  magic: {
    type: "hex",
    help: "the first bytes of every frame; after noise, the next frame is found by them",
  },
  header: {
    type: "hex",
    help: "when encoding, the dropped bytes in front, less the length; by default magic, then zeros",
  },
  trailer: { type: "hex", help: "when encoding, the bytes that trim drops; by default zeros" },
} as const satisfies Params;

export const LENGTH_DETAILS = `\
When encoding, the length is worked out. Where the message includes the length (\`keep\`, or a small \`strip\`), \
give the whole frame, with anything in the length's place.`;

/** How one kind of length is written. */
export interface LengthField {
  /** The field at `at`; undefined if more bytes are needed. A value of NaN says that it is no length. */
  read(bytes: Uint8Array, at: number): { value: number; width: number } | undefined;
  /** The field for a value, or undefined if the value does not fit. */
  write(value: number): Uint8Array | undefined;
  /** The exact value of a field that `read` rounded. */
  exact?(bytes: Uint8Array, at: number): bigint;
}

type Options = Omit<Args<typeof LENGTH_PARAMS>, "at" | "keep"> & { at: number };

/** How far we look for our footing after a gap before giving those bytes up. */
const RESYNC_WINDOW = 256 * 1024;

class LengthReader implements Reader {
  /** Whether a gap has left us out of step, with no magic to go by. */
  #lost = false;

  constructor(readonly input: FrameInput, readonly field: LengthField, readonly options: Options) {}

  step(): boolean {
    const { input, options } = this;
    if (input.expected !== undefined && input.available < input.expected) return false;
    if (this.#lost) return this.#findFooting();
    if (options.magic && !startsWith(input.data, options.magic, input.start)) {
      return skipToMark(input, options.magic, `before the next ${spacedHex(options.magic)}`);
    }
    const field = this.field.read(input.data, input.start + options.at);
    if (field === undefined) return false;

    const head = options.at + field.width;
    const length = this.#frameLength(field.value, head);
    const strip = options.strip ?? head;
    const possible = length >= head && length >= strip + options.trim;
    if (!possible || length - head > input.flow.limits.message) {
      return this.#refuse(field.value, head, length);
    }
    if (input.available < length) {
      input.expected = length;
      return false;
    }
    input.frame(length, strip, length - options.trim);
    return true;
  }

  end(): void {
    const { input, options } = this;
    if (this.#lost) return input.skip(input.available, "after a gap, in which no frame was found");
    if (input.available === 0 || input.expected === undefined) return;
    // Noise can look like the start of a long frame. If a whole frame stands inside it, it was noise.
    const inner = options.magic ? this.#nextWholeFrame(options.magic) : -1;
    if (inner > 0) {
      input.skip(inner, "before the next frame");
      while (input.available > 0 && this.step());
      return this.end();
    }
    const head = options.at + this.field.read(input.data, input.start + options.at)!.width;
    const [expected, received] = [input.expected - head, input.available - head];
    const message = `${input.source} ended inside a frame: expected ${expected} bytes, got ${received}` +
      ` (with the header, ${input.expected} and ${input.available})`;
    input.reject(input.available, new DataError("truncated", message), { expected, received });
  }

  gap(_count: number, inStep: boolean): void {
    this.#lost = !inStep && !this.options.magic;
  }

  #frameLength(value: number, head: number): number {
    return (this.options.total ? value : head + value) + this.options.adjust;
  }

  /** The length of a believable frame at `at`; 0 if there is none, and undefined if its header is cut off. */
  #lengthAt(at: number): number | undefined {
    const field = this.field.read(this.input.data, at + this.options.at);
    if (field === undefined) return undefined;
    const head = this.options.at + field.width;
    const length = this.#frameLength(field.value, head);
    return length >= head && length - head <= this.input.flow.limits.message ? length : 0;
  }

  #refuse(value: number, head: number, length: number): true {
    const { input, options } = this;
    const { limits } = input.flow;
    const bytes = spacedHex(input.unread.subarray(options.at, head));
    const shown = this.field.exact?.(input.data, input.start + options.at) ?? value;
    const tooLarge = length - head > limits.message;
    const error = tooLarge ? overLimit(`The length ${shown} (${bytes})`, limits, "message") : new DataError(
      "bad-length",
      Number.isNaN(value)
        ? `Expected a length, found ${bytes}`
        : `The length ${shown} (${bytes}) is too small for a frame`,
    );
    // With magic, the next frame may begin anywhere, even inside this header.
    const covered = options.magic ? 1 : head;
    input.reject(covered, error);
    if (options.magic || Number.isNaN(value)) return true;
    input.discard(Math.max(length - head, 0), `of a frame that is too ${tooLarge ? "large" : "small"}`);
    return true;
  }

  #nextWholeFrame(magic: Uint8Array): number {
    const { data, start } = this.input;
    for (let at = start; (at = indexOfBytes(data, magic, at + 1)) >= 0;) {
      const end = at + (this.#lengthAt(at) || Infinity);
      if (end === data.length || startsWith(data, magic, end)) return at - start;
    }
    return -1;
  }

  /** After a gap: the earliest place from which frames run exactly to the end of a packet, or run on and on. */
  #findFooting(): boolean {
    const { input } = this;
    const { data, start } = input;
    // A chance run is likely with a narrow field, since any value is believable there.
    const narrow = (this.field.read(data, start + this.options.at)?.width ?? 0) < 3;
    const enough = narrow ? 32 : 4;
    // Searching only when the bytes have grown by a share keeps the total work linear.
    if (input.available < input.scanned * 1.1) return false;
    for (let first = start; first < data.length; first++) {
      let [at, frames] = [first, 0];
      for (
        let length;
        frames < enough && (length = this.#lengthAt(at)) && at + length <= data.length;
        frames++
      ) {
        if (length === this.options.at + this.field.read(data, at + this.options.at)!.width) break; // zeros
        at += length;
      }
      if (frames < enough && (at !== data.length || frames < (narrow && first > start ? 3 : 1))) continue;
      input.skip(first - start, "after a gap, before the next frame");
      this.#lost = false;
      return true;
    }
    input.scanned = input.available;
    if (input.available > RESYNC_WINDOW) {
      input.skip(input.available, "after a gap, in which no frame was found");
    }
    return false;
  }
}

function padded(bytes: Uint8Array, length: number, what: string): Uint8Array {
  if (bytes.length > length) {
    throw new UsageError(`${what} has ${count(bytes.length, "byte")}, but only ${length} fit`);
  }
  return concat([bytes, new Uint8Array(length - bytes.length)]);
}

function encodeFrame(name: string, field: LengthField, options: Options, message: Uint8Array): Uint8Array {
  const { at, strip, magic } = options;
  const front = options.header ?? magic ?? EMPTY;
  const tail = padded(options.trailer ?? EMPTY, options.trim, "trailer");
  const assemble = (length: Uint8Array) => {
    const head = at + length.length;
    const dropped = strip ?? head;
    const others = padded(front, Math.max(dropped - length.length, at), "header");
    const prefix = concat([others.subarray(0, at), length, others.subarray(at)]).subarray(0, dropped);
    const frame = concat([prefix, message, tail]);
    if (frame.length < head) {
      throw new UsageError(`${name}: the message must include its ${head}-byte header`);
    }
    frame.set(length, at);
    return frame;
  };
  // A varint or a decimal may grow when it counts itself, so repeat until its width settles.
  const own = strip !== undefined && strip <= at ? field.read(message, at - strip)?.width : undefined;
  for (let length = field.write(0)!;;) {
    const size = (strip ?? at + length.length) + message.length + tail.length;
    const value = size - options.adjust - (options.total ? 0 : at + length.length);
    const next = value < 0 ? undefined : field.write(value);
    if (next === undefined || (own !== undefined && next.length > own)) {
      throw new UsageError(
        `${name}: the length ${value}, for ${count(message.length, "byte")}, does not fit its field`,
      );
    }
    if (next.length === length.length) return assemble(next);
    if (next.length < length.length) {
      throw new UsageError(`${name}: no length describes this message exactly`);
    }
    length = next;
  }
}

/** A framer that cuts by a length field. */
export function lengthFramer(name: string, field: LengthField, args: Args<typeof LENGTH_PARAMS>): Stage {
  if (args.keep && args.strip !== undefined) throw new UsageError(`${name} takes keep or strip, not both`);
  const at = args.at ?? (args.header ?? args.magic)?.length ?? 0;
  const options = { ...args, at, strip: args.keep ? 0 : args.strip };
  return framer(name, {
    read: (input) => new LengthReader(input, field, options),
    encoder: () => ({ encode: (message) => encodeFrame(name, field, options, message) }),
  });
}
