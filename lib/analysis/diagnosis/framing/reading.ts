/** A way to read lengths, and how a pipeline writes it. */

import { utf8 } from "../../../core/bytes.ts";
import { LENGTH_PARAMS } from "../../../stages/framing/length.ts";
import { bindArguments, type Call } from "../../../engine/stage/params.ts";
import { decimalFields, NARROW_FIELDS, WIDE_FIELDS } from "../../framing/fields.ts";
import { type LengthEncoding, type LengthRule, stageText } from "../../framing/proposal.ts";

/** A length framer with its arguments. */
export interface Reading extends LengthRule {
  /** The bytes dropped from the front; by default, all through the length. */
  strip?: number;
  trim: number;
}

/** The binary ways to write a length. */
export const FIELDS: readonly LengthEncoding[] = [...WIDE_FIELDS, ...NARROW_FIELDS];

const DECIMAL_PARAMS = {
  ...LENGTH_PARAMS,
  end: { type: "bytes", help: "" },
  digits: { type: "count", help: "" },
} as const;

/** The decimal field of which this is an example. */
function decimalField(digits: number | undefined, end = utf8("\n")): LengthEncoding | undefined {
  const example = digits ? utf8("1".padStart(digits, "0")) : Uint8Array.of(0x31, ...end);
  return decimalFields(example, 0).findLast(({ args }) => digits || end.length === 1 || args.length === 0);
}

/** How a call reads lengths; undefined if it is another kind of stage. */
export function readingOf(call: Call): Reading | undefined {
  if (call.name === "netstring") {
    return { field: decimalField(undefined, utf8(":"))!, at: 0, adjust: 1, total: false, trim: 1 };
  }
  const binary = FIELDS.find(({ stage }) => stage === call.name);
  if (binary === undefined && call.name !== "decimal") return undefined;
  const { at, adjust, total, strip, keep, trim = 0, magic, header, digits, end } = bindArguments(
    call,
    DECIMAL_PARAMS,
  );
  const field = binary ?? (digits && end ? undefined : decimalField(digits, end));
  const place = at ?? (header ?? magic)?.length ?? 0;
  return field && { field, at: place, adjust, total, magic, strip: keep ? 0 : strip, trim };
}

/** The call for a reading. */
export function callFor({ field, at, adjust, total, magic, strip, trim }: Reading): string {
  return stageText(
    field.stage,
    [
      ...field.args,
      magic && `magic=${magic.toHex()}`,
      at !== (magic?.length ?? 0) && `at=${at}`,
      total && "total",
      adjust !== 0 && `adjust=${adjust}`,
      strip !== undefined && (strip === 0 ? "keep" : `strip=${strip}`),
      trim > 0 && `trim=${trim}`,
    ].filter((argument) => typeof argument === "string"),
  );
}

/** The field of the same width in the other byte order, if there is one. */
export function swapped(field: LengthEncoding): LengthEncoding | undefined {
  if (!WIDE_FIELDS.includes(field)) return undefined;
  return WIDE_FIELDS.find((other) => other !== field && other.width === field.width);
}

/** "little-endian" or "big-endian". */
export function orderOf({ stage }: LengthEncoding): string {
  return stage.endsWith("le") ? "little-endian" : "big-endian";
}
