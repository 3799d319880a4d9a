/** Recognises the line that begins an HTTP/1 message. A result of undefined means that more bytes are needed. */

import { legacyText, startsWith } from "../../core/bytes.ts";
import { PREFACE_OPENING } from "../http2/frame.ts";
import { TOKEN } from "./fields.ts";

const SPACE = 0x20;
const MAX_METHOD_BYTES = 24;
/** A target that has run this far is accepted without its version, which bounds the cost of looking again after each read. */
const MAX_CHECKED_TARGET_BYTES = 2048;

const TOKEN_BYTES = Array.from({ length: 256 }, (_, byte) => TOKEN.test(String.fromCharCode(byte)));

/** To resynchronise, only these count, since any capitals might stand before a method. */
const COMMON_METHODS = ["GET", "POST", "PUT", "HEAD", "DELETE", "OPTIONS", "PATCH", "CONNECT", "TRACE"]
  .map((method) => `${method} `);

/** A bit for each letter, which is the same in both cases. Other bytes share those bits. */
const letterBit = (byte: number) => 1 << (byte & 0x1f);

/** For each first byte of a common start line, the bits of the letters that can come second. */
const SECOND_LETTERS = new Uint32Array(256);
for (const start of [...COMMON_METHODS, "HTTP"]) {
  SECOND_LETTERS[start.charCodeAt(0)] |= letterBit(start.charCodeAt(1));
}

/** Whether the bytes at `at` fit a pattern in which `#` is any digit, and a capital is either case. */
function fits(bytes: Uint8Array, at: number, pattern: string): boolean | undefined {
  for (let i = 0; i < pattern.length; i++) {
    if (at + i >= bytes.length) return undefined;
    const byte = bytes[at + i] >= 0x61 ? bytes[at + i] - 0x20 : bytes[at + i];
    const wanted = pattern.charCodeAt(i);
    if (wanted === 0x23 ? byte < 0x30 || byte > 0x39 : byte !== wanted) return false;
  }
  return true;
}

/** Whether a response begins at `at`. The second form is how `curl -i` prints later versions. */
export function isStatusLine(bytes: Uint8Array, at: number): boolean | undefined {
  const dotted = fits(bytes, at, "HTTP/#.# ###");
  return dotted === false ? fits(bytes, at, "HTTP/# ###") : dotted;
}

/** Whether a client begins HTTP/2 at `at`. */
export function isHttp2(bytes: Uint8Array, at: number): boolean {
  return startsWith(bytes, PREFACE_OPENING, at);
}

function isUsualMethodByte(byte: number): boolean {
  return (byte >= 0x41 && byte <= 0x5a) || byte === 0x2d || byte === 0x5f;
}

/** Whether a method is a common one behind stray bytes, such as the end of a body whose length was wrong. */
function hasStrayBytes(method: Uint8Array): boolean {
  const text = `${legacyText(method)} `;
  return COMMON_METHODS.some((common) => text.endsWith(common));
}

/**
 * With `spaces`, the target may hold spaces, as it does when a client forgets to escape them. That is allowed only after
 * a method in capitals: any token can be a method, so most lines of ordinary text would pass otherwise.
 */
function isRequestLine(bytes: Uint8Array, start: number, spaces: boolean): boolean | undefined {
  let at = start;
  let isUsual = true;
  for (; at < bytes.length && at - start < MAX_METHOD_BYTES; at++) {
    if (isUsualMethodByte(bytes[at])) continue;
    if (!TOKEN_BYTES[bytes[at]]) break;
    isUsual = false;
  }
  if (at === bytes.length) return undefined;
  if (at === start || bytes[at] !== SPACE) return false;
  if (!isUsual && hasStrayBytes(bytes.subarray(start, at))) return false;
  const target = ++at;
  for (; at < bytes.length; at++) {
    if (at - target === MAX_CHECKED_TARGET_BYTES) return isUsual;
    if (bytes[at] > SPACE) continue;
    if (bytes[at] < SPACE || at === target) return false;
    const version = fits(bytes, at, " HTTP/1.#");
    if (version !== false || !spaces || !isUsual) return version;
  }
  return undefined;
}

/** Whether a request or a response begins at `at`. */
export function isStartLine(bytes: Uint8Array, at = 0): boolean | undefined {
  const status = isStatusLine(bytes, at);
  return status === false ? !isHttp2(bytes, at) && isRequestLine(bytes, at, true) : status;
}

/** Like {@linkcode isStartLine}, but strict enough to resynchronise on. */
export function isCommonStartLine(bytes: Uint8Array, at: number): boolean | undefined {
  const status = isStatusLine(bytes, at);
  if (status !== false) return status;
  return COMMON_METHODS.some((method) => fits(bytes, at, method) !== false) &&
    isRequestLine(bytes, at, false);
}

/** Whether a stream's last bytes, which might still have become a start line, are more like one than like text. */
export function isCutStartLine(bytes: Uint8Array): boolean {
  return /^[\r\n]*[A-Z_-]+($|[ /])/.test(legacyText(bytes.subarray(0, 2 * MAX_METHOD_BYTES)));
}

/** The first place from `from` on where a common start line stands, or may prove to; else the length of the bytes. */
export function seekStartLine(bytes: Uint8Array, from: number): number {
  for (let at = from; at < bytes.length; at++) {
    const seconds = SECOND_LETTERS[bytes[at]];
    const mayBegin = seconds !== 0 && (at + 1 === bytes.length || (seconds & letterBit(bytes[at + 1])) !== 0);
    if (mayBegin && isCommonStartLine(bytes, at) !== false) return at;
  }
  return bytes.length;
}
