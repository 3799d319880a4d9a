/** A quick check for raw deflate (RFC 1951), which has no header. It rejects nearly all other data without loading zlib. */

/** After this many valid symbols, the decision is left to zlib. */
const MAX_CHECKED_SYMBOLS = 64;

class BitReader {
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  get ended(): boolean {
    return this.at > this.bytes.length * 8;
  }

  /** A number, which is packed from its lowest bit on. */
  number(width: number): number {
    let value = 0;
    for (let bit = 0; bit < width; bit++) value |= this.#next() << bit;
    return value;
  }

  /** More of a Huffman code, which is packed from its highest bit on. */
  code(width: number, code = 0): number {
    for (let bit = 0; bit < width; bit++) code = code << 1 | this.#next();
    return code;
  }

  #next(): number {
    return this.bytes[this.at >> 3] >> (this.at++ & 7) & 1;
  }
}

function fixedSymbol(bits: BitReader): number {
  const seven = bits.code(7);
  if (seven < 24) return 256 + seven;
  const eight = bits.code(1, seven);
  if (eight < 200) return eight < 192 ? eight - 48 : eight + 88;
  return bits.code(1, eight) - 256;
}

/** In a block with the fixed codes, no match may reach back before the beginning. */
function isValidFixedBlock(bits: BitReader, isLast: boolean): boolean {
  for (let symbols = 0, produced = 0; symbols < MAX_CHECKED_SYMBOLS && !bits.ended; symbols++) {
    const symbol = fixedSymbol(bits);
    if (symbol === 256) return produced > 0 && (!isLast || bits.bytes.length * 8 - bits.at < 8);
    if (symbol > 285) return false;
    if (symbol < 256) {
      produced++;
      continue;
    }
    const extra = symbol < 265 || symbol === 285 ? 0 : (symbol - 261) >> 2;
    bits.number(extra);
    const code = bits.code(5);
    const distanceBits = Math.max((code >> 1) - 1, 0);
    const distance = (code < 4 ? code : (2 + (code & 1)) << distanceBits) + bits.number(distanceBits) + 1;
    if (distance > produced) return false;
    // No match with this symbol is longer.
    produced += symbol === 285 ? 258 : 11 << extra;
  }
  return true;
}

/** In a block with its own codes, the code that describes them must be complete. */
function isValidDynamicBlock(bits: BitReader): boolean {
  if (bits.number(5) > 29 || bits.number(5) > 29) return false;
  let share = 0;
  for (let lengths = bits.number(4) + 4; lengths > 0; lengths--) {
    const length = bits.number(3);
    if (length > 0) share += 128 >> length;
  }
  return share === 128;
}

/** Whether the bytes begin with a deflate block that is valid as far as it is cheap to check. */
export function mayBeRawDeflate(bytes: Uint8Array): boolean {
  if (bytes.length < 4) return false;
  const bits = new BitReader(bytes);
  const isLast = bits.number(1) === 1;
  const type = bits.number(2);
  if (type === 1) return isValidFixedBlock(bits, isLast);
  if (type === 2) return isValidDynamicBlock(bits);
  return bytes[0] < 2 && (bytes[1] ^ bytes[3]) === 0xff && (bytes[2] ^ bytes[4]) === 0xff;
}
