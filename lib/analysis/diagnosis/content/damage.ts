/** Binary data that was converted on the way as if it were text. */

import { concat, indexOfBytes, strictText } from "../../../core/bytes.ts";
import { count } from "../../../core/units.ts";
import { MAX_SHOWN_BYTES, type Problem } from "../../../engine/stage/message.ts";
import { utf8Damage } from "../../layers/damage.ts";
import { type StageInput, works } from "../edit_tester.ts";
import { quotePipeline } from "../hints.ts";
import { prefixText } from "./prefix.ts";

const LF = 0x0a;
const CR = 0x0d;

/** The problems that say no more than "these bytes are wrong". */
const VAGUE_CODES = /^(invalid|skipped|trailing)$/;

/** At how many line feeds a lost carriage return is put back. */
const MAX_REPAIR_TRIES = 64;

/** Longer data is not searched for a lost carriage return. */
const MAX_REPAIR_BYTES = 16 * 1024;

/** What becomes of the first bytes of gzip, JPEG and PNG where each byte above 7f is replaced by "?". */
const ASCII_DAMAGED_PREFIXES = ["\x1f?\x08", "????\x00\x10JFIF", "?PNG\r\n\x1a\n"];

/** The UTF-8 damage in bytes that a frame's edge may have cut in the middle of a character. */
function damageIn(bytes: Uint8Array): ReturnType<typeof utf8Damage> {
  let first = 0;
  while (first < 2 && (bytes[first] & 0xc0) === 0x80) first++;
  return utf8Damage(bytes.subarray(first));
}

/**
 * The problem as `utf8-damaged`, if that is what its bytes are. A code must not depend on chunking, so this sees
 * only the bytes that the problem covers, and is tried on every problem.
 */
export function asUtf8Damage(problem: Problem): Problem | undefined {
  const { code, bytes, input: given } = problem;
  if (!VAGUE_CODES.test(code)) return undefined;
  // A stage that reads a stream gives all that has arrived as its input, beginning with the problem's bytes.
  const isStreamInput = given === undefined ||
    (given.buffer === bytes.buffer && given.byteOffset === bytes.byteOffset);
  const damage = damageIn((isStreamInput ? bytes : given).subarray(0, MAX_SHOWN_BYTES));
  return damage && { ...problem, code: damage.code, message: damage.message, hint: damage.hint };
}

function checkLatin1(input: StageInput): string | undefined {
  const text = strictText(input.bytes);
  if (text === undefined || text.length === input.bytes.length || /[\u0100-\uffff]/.test(text)) {
    return undefined;
  }
  if (!works(input, {}, Uint8Array.from(text, (char) => char.charCodeAt(0)))) return undefined;
  return "The sender took binary data for Latin-1 text and wrote that as UTF-8, so each byte above 7f became two; " +
    `with that undone ${
      quotePipeline(input, {})
    } reads it, so nothing is lost, but it must send the bytes as they are.`;
}

function checkAscii({ bytes }: StageInput): string | undefined {
  if (!ASCII_DAMAGED_PREFIXES.some((prefix) => prefixText(bytes).startsWith(prefix))) return undefined;
  if (bytes.some((byte) => byte > 0x7f)) return undefined;
  return 'The sender passed the bytes through an ASCII string, which replaced each one above 7f with "?"; ' +
    "that cannot be undone, so it must send bytes, or base64.";
}

const TEXT_MODE = "as a file or stream in text mode does";

function checkAddedReturns(input: StageInput): string | undefined {
  const { bytes } = input;
  if (bytes.some((byte, at) => byte === LF && bytes[at - 1] !== CR)) return undefined;
  const restored = bytes.filter((byte, at) => byte !== CR || bytes[at + 1] !== LF);
  const added = bytes.length - restored.length;
  if (added === 0 || !works(input, {}, restored)) return undefined;
  return `Something on the way turned each LF into CR LF, ${TEXT_MODE}: without ${count(added, "such CR")}, ${
    quotePipeline(input, {})
  } reads the bytes, so the sender must write in binary mode.`;
}

/** Nothing shows which LFs were CR LF, so this finds only a single one, with the help of a decompressor's checksum. */
function checkLostReturn(input: StageInput): string | undefined {
  const { bytes } = input;
  if (!input.stage.compression?.hasChecksum || !input.failed || bytes.length > MAX_REPAIR_BYTES) {
    return undefined;
  }
  if (indexOfBytes(bytes, Uint8Array.of(CR, LF)) >= 0) return undefined;
  for (let at = -1, tries = 0; tries < MAX_REPAIR_TRIES && (at = bytes.indexOf(LF, at + 1)) >= 0; tries++) {
    const restored = concat([bytes.subarray(0, at), Uint8Array.of(CR), bytes.subarray(at)]);
    if (!works({ ...input, ended: true }, {}, restored)) continue;
    return `Something on the way turned CR LF into LF, ${TEXT_MODE}: with a CR put back at byte ${at} the checksum ` +
      "matches, so the data must be read and written in binary mode.";
  }
}

function checkPngSignature({ bytes }: StageInput): string | undefined {
  if (!/^\x89PNG(\n.\n|\r?\r\n.\r\n)/s.test(prefixText(bytes))) return undefined;
  return `This is a PNG whose line ends were converted, ${TEXT_MODE}, so it must be sent again in binary mode.`;
}

/** Conversion to UTF-8 or ASCII, and of line ends. */
export function checkConversions(input: StageInput): string | undefined {
  return damageIn(input.bytes)?.hint ?? checkLatin1(input) ?? checkAscii(input) ?? checkAddedReturns(input) ??
    checkLostReturn(input) ?? checkPngSignature(input);
}
