/** What the length framers share. */

import { UsageError } from "../../core/errors.ts";
import { framer } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import { type Args, bindArguments } from "../../engine/stage/params.ts";
import type { LengthPrefix, StageTraits } from "../../engine/stage/traits.ts";
import { encodeFrame } from "./length/encode.ts";
import { LENGTH_PARAMS, type LengthField } from "./length/options.ts";
import { LengthReader } from "./length/reader.ts";

export { LENGTH_DETAILS, LENGTH_PARAMS, type LengthField } from "./length/options.ts";

/** Where a framer with these arguments finds its length, and what the length counts. */
export function lengthPrefixOf(args: Args<typeof LENGTH_PARAMS>): LengthPrefix {
  const { adjust, total, magic, trailer, trim = trailer?.length ?? 0 } = args;
  const at = args.at ?? (args.header ?? magic)?.length ?? 0;
  return { at, adjust, total, magic, strip: args.keep ? 0 : args.strip, trim, trailer };
}

/** The traits of a framer whose length is a binary number. */
export const BINARY_LENGTH_TRAITS: StageTraits = {
  lengthPrefix: (call) => lengthPrefixOf(bindArguments(call, LENGTH_PARAMS)),
};

/** A framer that cuts by a length field. */
export function lengthFramer(name: string, field: LengthField, args: Args<typeof LENGTH_PARAMS>): Stage {
  if (args.keep && args.strip !== undefined) throw new UsageError(`${name} takes keep or strip, not both`);
  const { at, strip, trim } = lengthPrefixOf(args);
  if (trim < (args.trailer?.length ?? 0)) throw new UsageError(`${name}: trim must cover the trailer`);
  const options = { ...args, at, trim, strip };
  return framer(name, {
    read: (input) => new LengthReader(input, field, options),
    encoder: () => ({ encode: (message) => encodeFrame(name, field, options, message) }),
  });
}
