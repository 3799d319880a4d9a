/** The mistakes that are looked for in what a stage was given. The first that the bytes bear out is the hint. */

import { checkCompression } from "./content/compression.ts";
import { checkConversions } from "./content/damage.ts";
import { checkFileType, checkOtherParser } from "./content/formats.ts";
import { checkJson } from "./content/json.ts";
import { checkForeignProtocol } from "./content/protocols.ts";
import { checkEncoding, checkStrayBoms } from "./content/text.ts";
import { checkHeader, checkInnerLength, checkNotation, checkPadding } from "./content/wrapping.ts";
import { checkTextForLength } from "./framing/text.ts";
import type { Check } from "./lab.ts";

/** Those that also put a reader out of step, and say why. They come before any other reading of a length. */
export const FIRST_CHECKS: readonly Check[] = [checkForeignProtocol, checkConversions, checkStrayBoms];

/** Those that come after. */
export const LATER_CHECKS: readonly Check[] = [
  checkCompression,
  checkEncoding,
  checkPadding,
  checkJson,
  checkNotation,
  checkInnerLength,
  checkHeader,
  checkFileType,
  checkTextForLength,
  checkOtherParser,
];
