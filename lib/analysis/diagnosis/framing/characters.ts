/** Lengths that count characters, where the reader counts bytes. */

import { isText } from "../../../core/text.ts";
import type { LengthEncoding } from "../../framing/proposal.ts";
import { describeFit, type FitScorer } from "./fit.ts";
import type { Hypothesis } from "./hypotheses.ts";
import type { LengthConfig } from "./length_config.ts";

/** This mistake earns a bonus, since lengths are unlikely to be short by exactly their multi-byte characters by chance. */
const COST_BITS = -4;

/** One way to count text. */
interface CharacterUnit {
  /** How many bytes `count` units take from `at` on; NaN if they are not text. */
  measure(bytes: Uint8Array, at: number, count: number): number;
  cause: string;
}

/** A character beyond U+FFFF counts as `astral`: two in Java, C# and JavaScript, one in Python. */
function measureUtf8(astral: number): CharacterUnit["measure"] {
  return (bytes, at, count) => {
    let end = at;
    while (count > 0 && end < bytes.length) {
      const lead = bytes[end];
      if (lead < 0x09) return NaN;
      end += lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
      count -= lead < 0xf0 ? 1 : astral;
    }
    return isText(bytes.subarray(at, end)) ? end - at + count : NaN;
  };
}

function measureUtf16(bytes: Uint8Array, at: number, count: number): number {
  const text = bytes.subarray(at, at + Math.min(2 * count, 64));
  const ascii = text.filter((byte, index) => index % 2 === 0 && (byte === 0) !== (text[index + 1] === 0));
  return isText(text.filter((byte) => byte > 0 && byte < 0x80)) && ascii.length >= text.length / 4
    ? 2 * count
    : NaN;
}

const UTF8_CAUSE = "counts the characters of its text, not their bytes in UTF-8";

const UNITS: CharacterUnit[] = [
  { measure: measureUtf8(1), cause: UTF8_CAUSE },
  { measure: measureUtf8(2), cause: UTF8_CAUSE },
  { measure: measureUtf16, cause: "counts the characters of its UTF-16 text, which take two bytes each" },
];

/** A field that gives the bytes for the characters that `field` counts. */
function inBytes(field: LengthEncoding, { measure }: CharacterUnit): LengthEncoding {
  return {
    ...field,
    format: undefined,
    read(bytes, at) {
      const found = field.read(bytes, at);
      return found && { width: found.width, value: measure(bytes, at + found.width, found.value) };
    },
  };
}

/** The user's configuration, with each way of counting characters. */
export function characterHypotheses(scorer: FitScorer, given: LengthConfig): Hypothesis[] {
  if (given.total) return [];
  return UNITS.map((unit) => {
    const fit = scorer.fit({ ...given, field: inBytes(given.field, unit) }, 0, given.field);
    const hint = () =>
      `The sender's length ${unit.cause} (${describeFit(fit)} that way); no pipeline reads that, ` +
      "so it must measure the text after encoding it.";
    return { fit, cost: COST_BITS, hint };
  }).filter(({ fit }) => fit.cut.ends.length > 0);
}
