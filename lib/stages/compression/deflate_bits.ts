/** Reads the numbers and the fixed codes of deflate (RFC 1951), a bit at a time. Bits past the end read as zeros. */

export const END_OF_BLOCK = 256;
export const LAST_LENGTH_SYMBOL = 285;

export class DeflateBits {
  /** How many bits have been read. */
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  /** Whether more has been read than there is. */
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

  /** A byte, the end of the block or a match's length, in the fixed code. */
  fixedSymbol(): number {
    const seven = this.code(7);
    if (seven < 24) return 256 + seven;
    const eight = this.code(1, seven);
    if (eight < 200) return eight < 192 ? eight - 48 : eight + 88;
    return this.code(1, eight) - 256;
  }

  /** The length of a match, from its symbol and the bits that follow that. */
  length(symbol: number): number {
    if (symbol < 265 || symbol === LAST_LENGTH_SYMBOL) return symbol < 265 ? symbol - 254 : 258;
    const width = symbol - 261 >> 2;
    return (4 + (symbol - 261 & 3) << width) + this.number(width) + 3;
  }

  /** The distance of a match, likewise. */
  distance(symbol: number): number {
    const width = Math.max((symbol >> 1) - 1, 0);
    return (symbol < 4 ? symbol : 2 + (symbol & 1) << width) + this.number(width) + 1;
  }

  #next(): number {
    return this.bytes[this.at >> 3] >> (this.at++ & 7) & 1;
  }
}
