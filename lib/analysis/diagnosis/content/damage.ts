/** Binary data that something on the way took for text. */

import { concat, indexOfBytes, strictText } from "../../../core/bytes.ts";
import { count } from "../../../core/units.ts";
import { type Problem, SHOWN_BYTES } from "../../../engine/stage/message.ts";
import { utf8Damage } from "../../layers/damage.ts";
import { edited, type Scene, works } from "../lab.ts";

import { openingOf } from "./opening.ts";

const [LF, CR] = [0x0a, 0x0d];

/** The problems that say no more than "these bytes are wrong". */
const VAGUE = /^(invalid|skipped|trailing)$/;

/** The most lost carriage returns that are tried, and the most bytes that they are tried in. */
const [MAX_TRIES, MAX_BYTES] = [64, 16 * 1024];

/** What becomes of the first bytes of gzip, JPEG and PNG where each byte above 7f is replaced by "?". */
const ASCII_OPENINGS = ["\x1f?\x08", "????\x00\x10JFIF", "?PNG\r\n\x1a\n"];

/** The damage in bytes that a frame's edge may have cut in the middle of a character. */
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
  const { code, bytes, input } = problem;
  if (!VAGUE.test(code)) return undefined;
  // A stage that reads a stream gives all that has arrived as its input, beginning with the problem's bytes.
  const runsOn = input === undefined ||
    (input.buffer === bytes.buffer && input.byteOffset === bytes.byteOffset);
  const damage = damageIn((runsOn ? bytes : input).subarray(0, SHOWN_BYTES));
  return damage && { ...problem, code: damage.code, message: damage.message, hint: damage.hint };
}

function checkLatin1(scene: Scene): string | undefined {
  const text = strictText(scene.bytes);
  if (text === undefined || text.length === scene.bytes.length || /[\u0100-\uffff]/.test(text)) {
    return undefined;
  }
  if (!works(scene, {}, Uint8Array.from(text, (char) => char.charCodeAt(0)))) return undefined;
  return "The sender took binary data for Latin-1 text and wrote that as UTF-8, so each byte above 7f became two; " +
    `with that undone ${
      edited(scene, {})
    } reads it, so nothing is lost, but it must send the bytes as they are.`;
}

function checkAscii({ bytes }: Scene): string | undefined {
  if (!ASCII_OPENINGS.some((opening) => openingOf(bytes).startsWith(opening))) return undefined;
  if (bytes.some((byte) => byte > 0x7f)) return undefined;
  return 'The sender passed the bytes through an ASCII string, which replaced each one above 7f with "?"; ' +
    "that cannot be undone, so it must send bytes, or base64.";
}

const TEXT_MODE = "as a file or stream in text mode does";

function checkAddedReturns(scene: Scene): string | undefined {
  const { bytes } = scene;
  if (bytes.some((byte, at) => byte === LF && bytes[at - 1] !== CR)) return undefined;
  const restored = bytes.filter((byte, at) => byte !== CR || bytes[at + 1] !== LF);
  const added = bytes.length - restored.length;
  if (added === 0 || !works(scene, {}, restored)) return undefined;
  return `Something on the way turned each LF into CR LF, ${TEXT_MODE}: without ${count(added, "such CR")}, ${
    edited(scene, {})
  } reads the bytes, so the sender must write in binary mode.`;
}

/** Which line feeds had a return is lost, so this finds only a single one, by a decompressor's checksum. */
function checkLostReturn(scene: Scene): string | undefined {
  const { bytes } = scene;
  if (!/^(gzip|zlib)$/.test(scene.name) || !scene.failed || bytes.length > MAX_BYTES) return undefined;
  if (indexOfBytes(bytes, Uint8Array.of(CR, LF)) >= 0) return undefined;
  for (let at = -1, tries = 0; tries < MAX_TRIES && (at = bytes.indexOf(LF, at + 1)) >= 0; tries++) {
    const restored = concat([bytes.subarray(0, at), Uint8Array.of(CR), bytes.subarray(at)]);
    if (!works({ ...scene, ended: true }, {}, restored)) continue;
    return `Something on the way turned CR LF into LF, ${TEXT_MODE}: with a CR put back at byte ${at} the checksum ` +
      "matches, so the data must be read and written in binary mode.";
  }
}

function checkPngSignature({ bytes }: Scene): string | undefined {
  if (!/^\x89PNG(\n.\n|\r?\r\n.\r\n)/s.test(openingOf(bytes))) return undefined;
  return `This is a PNG whose line ends were converted, ${TEXT_MODE}, so it must be sent again in binary mode.`;
}

/** Conversion to UTF-8 or ASCII, and of line ends. */
export function checkConversions(scene: Scene): string | undefined {
  return damageIn(scene.bytes)?.hint ?? checkLatin1(scene) ?? checkAscii(scene) ?? checkAddedReturns(scene) ??
    checkLostReturn(scene) ?? checkPngSignature(scene);
}
