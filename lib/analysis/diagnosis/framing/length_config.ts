/** The configuration of a length framer: read from the user's pipeline, and written into a hint. */

import { utf8 } from "../../../core/bytes.ts";
import type { LengthPrefix } from "../../../engine/stage/traits.ts";
import { decimalFields, NARROW_FIELDS, WIDE_FIELDS } from "../../framing/fields.ts";
import { type LengthEncoding, type LengthRule, stageText } from "../../framing/proposal.ts";
import type { StageInput } from "../edit_tester.ts";

/** A length framer with its arguments. */
export interface LengthConfig extends LengthRule {
  /** The bytes dropped from the front; by default, all through the length. */
  strip?: number;
  trim: number;
  trailer?: Uint8Array;
}

/** The binary ways to write a length. */
export const BINARY_FIELDS: readonly LengthEncoding[] = [...WIDE_FIELDS, ...NARROW_FIELDS];

/** The encoding for these options, found from an example of it. None has both a fixed width and an end mark. */
function decimalField(
  { digits, end: givenEnd }: NonNullable<LengthPrefix["decimal"]>,
): LengthEncoding | undefined {
  if (digits && givenEnd) return undefined;
  const end = givenEnd ?? utf8("\n");
  const example = digits ? utf8("1".padStart(digits, "0")) : Uint8Array.of(0x31, ...end);
  return decimalFields(example, 0).findLast(({ args }) => digits || end.length === 1 || args.length === 0);
}

/** How an input's stage reads lengths; undefined if it is another kind of stage. */
export function lengthConfigOf({ tester, index, stage }: StageInput): LengthConfig | undefined {
  const prefix = stage.lengthPrefix?.(tester.calls[index]);
  if (prefix === undefined) return undefined;
  const { decimal, ...options } = prefix;
  const field = decimal ? decimalField(decimal) : BINARY_FIELDS.find((binary) => binary.stage === stage.name);
  return field && { field, ...options };
}

/** The stage, as a pipeline writes it, for a configuration. */
export function callFor({ field, at, adjust, total, magic, strip, trim, trailer }: LengthConfig): string {
  return stageText(
    field.stage,
    [
      ...field.args,
      magic && `magic=${magic.toHex()}`,
      at !== (magic?.length ?? 0) && `at=${at}`,
      total && "total",
      adjust !== 0 && `adjust=${adjust}`,
      strip !== undefined && (strip === 0 ? "keep" : `strip=${strip}`),
      trailer && `trailer=${trailer.toHex()}`,
      trim > (trailer?.length ?? 0) && `trim=${trim}`,
    ].filter((argument) => typeof argument === "string"),
  );
}

/** The field of the same width in the other byte order, if there is one. */
export function byteSwapped(field: LengthEncoding): LengthEncoding | undefined {
  if (!WIDE_FIELDS.includes(field)) return undefined;
  return WIDE_FIELDS.find((other) => other !== field && other.width === field.width);
}

/** "little-endian" or "big-endian". */
export function byteOrderOf({ format }: LengthEncoding): string {
  return format?.little ? "little-endian" : "big-endian";
}
