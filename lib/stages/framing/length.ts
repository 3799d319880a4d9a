/** What the length framers share. */

import { UsageError } from "../../core/errors.ts";
import { type FrameInput, framer } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import { type Args, bindArguments } from "../../engine/stage/params.ts";
import type { LengthPrefix, StageTraits } from "../../engine/stage/traits.ts";
import { encodeFrame } from "./length/encode.ts";
import { bitsOf, maskedField } from "./length/layout.ts";
import { LENGTH_PARAMS, type LengthField } from "./length/options.ts";
import { LengthReader } from "./length/reader.ts";
import { recognisable } from "./oneof/kinds.ts";

export { LENGTH_DETAILS, LENGTH_PARAMS, type LengthField } from "./length/options.ts";

/** Where a framer with these arguments finds its length, and what the length counts. */
export function lengthPrefixOf(args: Args<typeof LENGTH_PARAMS>): LengthPrefix {
  const { adjust, total, magic, trailer, trim = trailer?.length ?? 0 } = args;
  const at = args.at ?? (args.header ?? magic)?.length ?? 0;
  return { at, adjust, total, magic, strip: args.keep ? 0 : args.strip, trim, trailer };
}

/** Whether a length with these arguments simply counts bytes. Diagnosis reasons only about those that do. */
export function isPlainLength({ mask, scale, min, align, padding }: Args<typeof LENGTH_PARAMS>): boolean {
  return scale === 1 && (mask ?? min ?? align ?? padding) === undefined;
}

/** The traits of a framer whose length is a binary number. */
export const BINARY_LENGTH_TRAITS: StageTraits = {
  lengthPrefix(call) {
    const args = bindArguments(call, LENGTH_PARAMS);
    return isPlainLength(args) ? lengthPrefixOf(args) : undefined;
  },
};

function checkLayout(
  name: string,
  field: LengthField,
  { mask, scale, align, padding }: Args<typeof LENGTH_PARAMS>,
): void {
  if (scale === 0 || align === 0) throw new UsageError(`${name}: scale and align must be at least 1`);
  if (align && padding) throw new UsageError(`${name} takes align or padding, not both`);
  if (mask === undefined) return;
  // Only the integers of a fixed width have an exact value.
  if (!field.exact) throw new UsageError(`${name} takes no mask, which is for the likes of u16be`);
  if (!bitsOf(mask) || !field.write(mask)) {
    throw new UsageError(`${name}: mask must be one run of the field's bits, not 0x${mask.toString(16)}`);
  }
}

/** A framer that cuts by a length field. */
export function lengthFramer(name: string, field: LengthField, args: Args<typeof LENGTH_PARAMS>): Stage {
  if (args.keep && args.strip !== undefined) throw new UsageError(`${name} takes keep or strip, not both`);
  const { at, strip, trim } = lengthPrefixOf(args);
  if (trim < (args.trailer?.length ?? 0)) throw new UsageError(`${name}: trim must cover the trailer`);
  checkLayout(name, field, args);
  const options = { ...args, at, trim, strip };
  const { magic, mask } = args;
  const lengthField = mask ? maskedField(field, mask) : field;
  const read = (input: FrameInput) => new LengthReader(input, lengthField, options);
  const stage = framer(name, {
    read,
    encoder: () => ({ encode: (message) => encodeFrame(name, lengthField, options, message) }),
  });
  return magic === undefined ? stage : recognisable(stage, (input) => {
    const reader = read(input);
    return { magic, lengthAt: (at) => reader.lengthAt(at) };
  });
}
