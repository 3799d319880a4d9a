/** Builds a frame around a message, with its length worked out. */

import { concat, EMPTY } from "../../../core/bytes.ts";
import { UsageError } from "../../../core/errors.ts";
import { LIMITS } from "../../../core/limits.ts";
import { count } from "../../../core/units.ts";
import { requireMagic } from "../start_mark.ts";
import { paddingAfter, unpaddedLength } from "./layout.ts";
import type { LengthField, LengthOptions } from "./options.ts";

function padded(bytes: Uint8Array, length: number, what: string): Uint8Array {
  if (bytes.length <= length) return concat([bytes, new Uint8Array(length - bytes.length)]);
  throw new UsageError(`${what} has ${count(bytes.length, "byte")}, but only ${length} fit`);
}

/** The bytes before the length field, and those after it. They are the message, with the bytes that decoding drops. */
function splitAtField(
  name: string,
  field: LengthField,
  options: LengthOptions,
  message: Uint8Array,
  width: number,
): Uint8Array[] {
  const { at, magic, header = magic?.subarray(0, Math.max(at, options.strip ?? 0)) ?? EMPTY } = options;
  const strip = options.strip ?? at + width;
  const front = padded(header, Math.max(strip - width, at), `${name}: header`);
  if (strip >= at + width) return [front.subarray(0, at), concat([front.subarray(at), message])];
  // The message holds the length field itself, or the end of it, and that is replaced.
  const own = strip <= at ? field.read(message, at - strip) : undefined;
  const rest = at - strip + (own && Number.isFinite(own.value) ? own.width : width);
  if (message.length < rest) {
    throw new UsageError(`${name}: the message must include its ${rest}-byte header`);
  }
  const before = concat([
    front.subarray(0, Math.min(strip, at)),
    message.subarray(0, Math.max(at - strip, 0)),
  ]);
  return [before, message.subarray(rest)];
}

/** A length field with what the message's own has beside the length: bits outside the mask, or a value below `min`. */
function withOwnBits(
  field: LengthField,
  options: LengthOptions,
  message: Uint8Array,
  length: Uint8Array,
): Uint8Array {
  const { at, strip = Infinity, mask, min } = options;
  const own = strip <= at ? field.read(message, at - strip) : undefined;
  if (own?.width !== length.length) return length;
  const ownBytes = message.subarray(at - strip, at - strip + own.width);
  const sizeFor = (value: number) => unpaddedLength(options, value, at + own.width);
  if (sizeFor(own.value) === min && sizeFor(field.read(length, 0)!.value) === min) return ownBytes;
  if (mask === undefined) return length;
  const ownLength = field.write(own.value)!;
  return length.map((byte, index) => ownBytes[index] ^ ownLength[index] | byte);
}

/** A frame with zeros for its padding. A field that counts them must already say how many. */
function withPadding(name: string, options: LengthOptions, frame: Uint8Array): Uint8Array {
  const { min = 0 } = options;
  if (frame.length < min) {
    throw new UsageError(`${name}: a frame of ${count(frame.length, "byte")} is below min`);
  }
  const padding = paddingAfter(options, frame, 0, frame.length);
  if (padding === undefined || padding > LIMITS.message.default) {
    throw new UsageError(`${name}: the frame must include a valid count of its padding`);
  }
  return padding === 0 ? frame : concat([frame, new Uint8Array(padding)]);
}

/** The frame for a message. Throws a UsageError if its length does not fit the field. */
export function encodeFrame(
  name: string,
  field: LengthField,
  options: LengthOptions,
  message: Uint8Array,
): Uint8Array {
  const { trailer: last = EMPTY, trim } = options;
  const trailer = concat([new Uint8Array(trim - last.length), last]);
  // A varint or a decimal that counts itself may grow by doing so, so repeat until its width settles.
  for (let width = field.write(0)!.length;;) {
    const [before, after] = splitAtField(name, field, options, message, width);
    const counted = (options.total ? options.at + width : 0) + after.length + trailer.length - options.adjust;
    const value = counted / options.scale;
    const length = value >= 0 && Number.isInteger(value) ? field.write(value) : undefined;
    if (length === undefined || length.length < width) {
      throw new UsageError(
        `${name}: a message of ${
          count(message.length, "byte")
        } needs the length ${value}, which does not fit its field`,
      );
    }
    if (length.length === width) {
      const frame = concat([before, withOwnBits(field, options, message, length), after, trailer]);
      return requireMagic(name, withPadding(name, options, frame), options.magic);
    }
    width = length.length;
  }
}
