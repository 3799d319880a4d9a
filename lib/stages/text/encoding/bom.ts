/** Byte order marks. */

import { startsWith } from "../../../core/bytes.ts";

/** The BOM of one encoding. */
export interface Bom {
  encoding: string;
  /** Bytes in a code unit. */
  unit: number;
  bytes: Uint8Array;
}

/** The UTF-32LE mark begins with the UTF-16LE one, so it comes first. */
const BOMS: readonly Bom[] = [
  { encoding: "utf-8", unit: 1, bytes: Uint8Array.of(0xef, 0xbb, 0xbf) },
  { encoding: "utf-32le", unit: 4, bytes: Uint8Array.of(0xff, 0xfe, 0, 0) },
  { encoding: "utf-32be", unit: 4, bytes: Uint8Array.of(0, 0, 0xfe, 0xff) },
  { encoding: "utf-16le", unit: 2, bytes: Uint8Array.of(0xff, 0xfe) },
  { encoding: "utf-16be", unit: 2, bytes: Uint8Array.of(0xfe, 0xff) },
];

/**
 * The BOM that the bytes begin with, or null if there is none. Returns undefined if the input has not `ended` and
 * more bytes could change the answer. Where two BOMs match, that of the `expected` encoding wins.
 */
export function findBom(bytes: Uint8Array, ended: boolean, expected?: string): Bom | null | undefined {
  const expectedBom = BOMS.find(({ encoding }) => encoding === expected);
  if (expectedBom && startsWith(bytes, expectedBom.bytes)) return expectedBom;
  for (const bom of BOMS) {
    if (startsWith(bytes, bom.bytes)) return bom;
    if (!ended && startsWith(bom.bytes, bytes)) return undefined;
  }
  return null;
}
