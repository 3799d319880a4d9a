/** Cyclic redundancy checks of up to 32 bits, from their parameters. */

/** A CRC as the RevEng catalogue describes one. In all of ours, input and output are reflected alike. */
export type CrcModel = [poly: number, init: number, reflected: boolean, xorOut: number];

/** The CRC-32 of gzip and Ethernet. */
export const CRC32: CrcModel = [0x04c11db7, 0xffffffff, true, 0xffffffff];

/** The lowest `bits` bits of a value, in the opposite order. */
export function reflect(value: number, bits: number): number {
  let reflected = 0;
  for (let bit = 0; bit < bits; bit++) reflected = reflected << 1 | value >>> bit & 1;
  return reflected;
}

/** The register is 32 bits for every width: a reflected CRC is at its low end, any other at its high end. */
function makeTable(bits: number, poly: number, reflected: boolean): Int32Array {
  const divisor = reflected ? reflect(poly, bits) : poly << 32 - bits;
  return new Int32Array(256).map((_, byte) => {
    let register = reflected ? byte : byte << 24;
    for (let bit = 0; bit < 8; bit++) {
      if (reflected) register = register >>> 1 ^ (register & 1 ? divisor : 0);
      else register = register << 1 ^ (register < 0 ? divisor : 0);
    }
    return register;
  });
}

/** The function that computes a CRC. */
export function crc(bits: number, [poly, init, reflected, xorOut]: CrcModel): (bytes: Uint8Array) => number {
  let cachedTable: Int32Array | undefined;
  const start = reflected ? reflect(init, bits) : init << 32 - bits;
  return (bytes) => {
    const table = cachedTable ??= makeTable(bits, poly, reflected);
    let register = start;
    if (reflected) {
      for (let i = 0; i < bytes.length; i++) register = register >>> 8 ^ table[(register ^ bytes[i]) & 0xff];
    } else {
      for (let i = 0; i < bytes.length; i++) register = register << 8 ^ table[register >>> 24 ^ bytes[i]];
    }
    return ((reflected ? register : register >>> 32 - bits) ^ xorOut) >>> 0;
  };
}
