/** The arithmetic between the value of a length field and the size of its frame. */

import { readUint } from "../../../core/integers.ts";
import type { LengthField, LengthOptions } from "./options.ts";

/** The arguments that decide the size of a frame. */
export type LengthLayout = Pick<LengthOptions, "total" | "adjust" | "scale" | "min" | "align" | "padding">;

/** The lowest bit of a mask, and how many values its bits can hold; undefined unless they are next to each other. */
export function bitsOf(mask: number): { unit: number; range: number } | undefined {
  const [, ones, zeros] = /^(1+)(0*)$/.exec(mask.toString(2)) ?? [];
  return ones === undefined ? undefined : { unit: 2 ** zeros.length, range: 2 ** ones.length };
}

/** The field that is only the bits of `mask` in another. It writes the other bits as zeros. */
export function maskedField(field: LengthField, mask: number): LengthField {
  const { unit, range } = bitsOf(mask)!;
  return {
    read(bytes, at) {
      const found = field.read(bytes, at);
      if (found === undefined) return undefined;
      const isRounded = found.value > Number.MAX_SAFE_INTEGER && field.exact;
      const value = isRounded ? Number(field.exact!(bytes, at) & BigInt(mask)) : found.value;
      return { value: Math.floor(value / unit) % range, width: found.width };
    },
    write: (value) => value < range ? field.write(value * unit) : undefined,
  };
}

/** The size of a frame without its padding. `head` is where its length field ends. */
export function unpaddedLength(
  { total, adjust, scale, min }: LengthLayout,
  value: number,
  head: number,
): number {
  const length = (total ? 0 : head) + value * scale + adjust;
  return min !== undefined && length < min ? min : length;
}

/** The padding after `length` bytes of the frame at `start`; undefined if the field that counts it is cut off. */
export function paddingAfter(
  { align, padding }: LengthLayout,
  bytes: Uint8Array,
  start: number,
  length: number,
): number | undefined {
  if (padding === undefined) return align === undefined ? 0 : (align - length % align) % align;
  const at = start + padding.at;
  return at + padding.width > bytes.length ? undefined : readUint(bytes, at, padding);
}
