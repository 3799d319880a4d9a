/** A quick check for raw deflate (RFC 1951), which has no header. It rejects nearly all other data without loading zlib. */

import { DeflateBits, END_OF_BLOCK, LAST_LENGTH_SYMBOL } from "./deflate_bits.ts";
import { huffmanCode, readCodeLengths } from "./deflate_codes.ts";

/** After this many valid symbols, the decision is left to zlib. */
const MAX_CHECKED_SYMBOLS = 64;

/** Whether a stored block's length stands at `at`, followed by its complement. */
function hasStoredLength(bytes: Uint8Array, at: number): boolean {
  return (bytes[at] ^ bytes[at + 2]) === 0xff && (bytes[at + 1] ^ bytes[at + 3]) === 0xff;
}

/** Whether a later block's header can stand here. Zeros end a fixed block, so that alone says little. */
function mayBeginBlock(bits: DeflateBits): boolean {
  const type = bits.number(3) >> 1;
  const next = Math.ceil(bits.at / 8);
  return type === 0 ? next + 4 > bits.bytes.length || hasStoredLength(bits.bytes, next) : type < 3;
}

/** In a block with the fixed codes, no match may reach back before the beginning. */
function isValidFixedBlock(bits: DeflateBits, isLast: boolean): boolean {
  for (let symbols = 0, produced = 0; symbols < MAX_CHECKED_SYMBOLS && !bits.ended; symbols++) {
    const symbol = bits.fixedSymbol();
    if (symbol === END_OF_BLOCK) {
      return produced > 0 && (isLast ? bits.bytes.length * 8 - bits.at < 8 : mayBeginBlock(bits));
    }
    if (symbol > LAST_LENGTH_SYMBOL) return false;
    const length = symbol < END_OF_BLOCK ? 1 : bits.length(symbol);
    if (symbol > END_OF_BLOCK && bits.distance(bits.code(5)) > produced) return false;
    produced += length;
  }
  return true;
}

/** In a block with its own codes, the code that describes them must be complete. */
function isValidDynamicBlock(bits: DeflateBits): boolean {
  if (bits.number(5) > 29 || bits.number(5) > 29) return false;
  let share = 0;
  for (let lengths = bits.number(4) + 4; lengths > 0; lengths--) {
    const length = bits.number(3);
    if (length > 0) share += 128 >> length;
  }
  return share === 128;
}

function isValidFirstBlock(bits: DeflateBits): boolean {
  const { bytes } = bits;
  const isLast = bits.number(1) === 1;
  const type = bits.number(2);
  if (type === 1) return isValidFixedBlock(bits, isLast);
  if (type === 2) return isValidDynamicBlock(bits);
  return bytes[0] < 2 && hasStoredLength(bytes, 1);
}

/** Whether the bytes begin with a deflate block that is valid as far as it is cheap to check. */
export function mayBeRawDeflate(bytes: Uint8Array): boolean {
  return bytes.length >= 4 && isValidFirstBlock(new DeflateBits(bytes));
}

/** The same for bytes that are all there is. They must not end within what is checked, and a block's own codes are checked too. */
export function mayBeWholeRawDeflate(bytes: Uint8Array): boolean {
  const bits = new DeflateBits(bytes);
  if (bytes.length < 4 || !isValidFirstBlock(bits) || bits.ended) return false;
  bits.at = 1;
  if (bits.number(2) !== 2) return true;
  const [lengths] = readCodeLengths(bits) ?? [];
  return lengths !== undefined && !bits.ended && huffmanCode(bits, lengths) !== undefined;
}
