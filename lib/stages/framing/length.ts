/** What the length framers share. */

import { UsageError } from "../../core/errors.ts";
import { framer } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Args } from "../../engine/stage/params.ts";
import { encodeFrame } from "./length/encode.ts";
import type { LENGTH_PARAMS, LengthField } from "./length/options.ts";
import { LengthReader } from "./length/reader.ts";

export { LENGTH_DETAILS, LENGTH_PARAMS, type LengthField } from "./length/options.ts";

/** A framer that cuts by a length field. */
export function lengthFramer(name: string, field: LengthField, args: Args<typeof LENGTH_PARAMS>): Stage {
  if (args.keep && args.strip !== undefined) throw new UsageError(`${name} takes keep or strip, not both`);
  const at = args.at ?? (args.header ?? args.magic)?.length ?? 0;
  const trim = args.trim ?? args.trailer?.length ?? 0;
  if (trim < (args.trailer?.length ?? 0)) throw new UsageError(`${name}: trim must cover the trailer`);
  const options = { ...args, at, trim, strip: args.keep ? 0 : args.strip };
  return framer(name, {
    read: (input) => new LengthReader(input, field, options),
    encoder: () => ({ encode: (message) => encodeFrame(name, field, options, message) }),
  });
}
