/**
 * Inflates a little deflate data that is whole and sound. Loading the runtime's zlib takes longer than all the rest of a
 * short run, so this slow decoder serves until there is more to do. It reports no errors: zlib is then asked.
 */

import { viewOf } from "../../core/bytes.ts";
import type { StepResult } from "../../runtime/zlib.ts";
import { adler32 } from "../framing/checksum/fletcher.ts";
import { DeflateBits, END_OF_BLOCK, LAST_LENGTH_SYMBOL } from "./deflate_bits.ts";
import { DISTANCE_SYMBOLS, huffmanCode, readCodeLengths } from "./deflate_codes.ts";

function readStoredBlock(bits: DeflateBits, output: number[], maxBytes: number): boolean {
  bits.at += -bits.at & 7;
  const size = bits.number(16);
  if (bits.number(16) !== (size ^ 0xffff) || output.length + size > maxBytes) return false;
  for (let i = 0; i < size; i++) output.push(bits.number(8));
  return true;
}

function readBlock(bits: DeflateBits, output: number[], maxBytes: number): boolean {
  const type = bits.number(2);
  if (type === 0 || type === 3) return type === 0 && readStoredBlock(bits, output, maxBytes);
  const [readSymbol, readDistance] = type === 1
    ? [() => bits.fixedSymbol(), () => bits.code(5)]
    : readCodeLengths(bits)?.map((lengths) => huffmanCode(bits, lengths)) ?? [];
  if (!readSymbol || !readDistance) return false;
  for (let symbol; (symbol = readSymbol()) !== END_OF_BLOCK;) {
    if (symbol > LAST_LENGTH_SYMBOL || bits.ended || output.length > maxBytes) return false;
    if (symbol < END_OF_BLOCK) {
      output.push(symbol);
      continue;
    }
    const length = bits.length(symbol);
    const distanceSymbol = readDistance();
    const distance = bits.distance(distanceSymbol);
    if (distanceSymbol >= DISTANCE_SYMBOLS || distance > output.length) return false;
    for (let i = 0; i < length; i++) output.push(output[output.length - distance]);
  }
  return true;
}

/** What the raw deflate data at the start of `input` gives; undefined if it is damaged, cut off or over `maxBytes`. */
export function inflateSmall(input: Uint8Array, maxBytes: number): StepResult | undefined {
  const bits = new DeflateBits(input.subarray(0, maxBytes));
  const output: number[] = [];
  for (let isLast = false; !isLast;) {
    isLast = bits.number(1) === 1;
    if (!readBlock(bits, output, maxBytes) || bits.ended || output.length > maxBytes) return undefined;
  }
  return { consumed: Math.ceil(bits.at / 8), output: new Uint8Array(output) };
}

/** The same for data between zlib's header and its checksum (RFC 1950). */
export function inflateSmallZlib(input: Uint8Array, maxBytes: number): StepResult | undefined {
  const header = input[0] << 8 | input[1];
  // The method is 8, the window is at most 32 KiB, and no dictionary is needed.
  const body = (header & 0x8f20) === 0x0800 && header % 31 === 0 && inflateSmall(input.subarray(2), maxBytes);
  if (!body || input.length < body.consumed + 6) return undefined;
  const { consumed, output } = body;
  return viewOf(input).getUint32(2 + consumed) === adler32(output)
    ? { consumed: consumed + 6, output }
    : undefined;
}
