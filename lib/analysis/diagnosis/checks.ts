/** The mistakes that are looked for in what a stage was given. The first that the bytes bear out is the hint. */

import { checkCompression } from "./content/compression.ts";
import { checkConversions } from "./content/damage.ts";
import { checkFileType, checkOtherParser } from "./content/formats.ts";
import { checkJson } from "./content/json.ts";
import { checkOtherProtocol } from "./content/protocols.ts";
import { checkEncoding, checkStrayBoms } from "./content/text.ts";
import {
  checkFinalLineEnd,
  checkHeader,
  checkInnerLength,
  checkNotation,
  checkPadding,
} from "./content/wrapping.ts";
import { checkTextForLength } from "./framing/text.ts";
import type { HintCheck } from "./hints.ts";

/** The mistakes that also make a framer lose sync. They are checked before other length configurations are tried. */
export const FIRST_CHECKS: readonly HintCheck[] = [checkOtherProtocol, checkConversions, checkStrayBoms];

/** The mistakes that are checked after other length configurations have been tried. */
export const LATER_CHECKS: readonly HintCheck[] = [
  checkCompression,
  checkEncoding,
  checkPadding,
  checkFinalLineEnd,
  checkJson,
  checkNotation,
  checkInnerLength,
  checkHeader,
  checkFileType,
  checkTextForLength,
  checkOtherParser,
];
