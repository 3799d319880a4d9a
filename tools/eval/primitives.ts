/** A seeded random generator, and functions that build bytes, for making test inputs. They share no code with what they test. */

import { Buffer } from "node:buffer";

/** A seeded random generator: a 32-bit xorshift, run a few steps first so that near seeds give different numbers. */
export class Rng {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1) || 1;
    for (let step = 0; step < 8; step++) this.fraction();
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return (Math.imul(this.#state, 0x2545f491) >>> 0) / 2 ** 32;
  }

  /** A whole number from `min` to `max`. */
  between(min: number, max: number): number {
    return min + Math.floor(this.fraction() * (max - min + 1));
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)];
  }

  bytes(length: number): Uint8Array {
    return Uint8Array.from({ length }, () => this.between(0, 255));
  }
}

/** Joins text (as UTF-8), lists of numbers and byte arrays. */
export function join(...parts: (string | number[] | Uint8Array)[]): Uint8Array {
  return new Uint8Array(Buffer.concat(parts.map((part) => Buffer.from(part as string))));
}

/** An unsigned integer of `width` bytes. */
export function integer(value: number, width: number, little = false): Uint8Array {
  const bytes = Uint8Array.from({ length: width }, (_, index) => Math.floor(value / 256 ** index) % 256);
  return little ? bytes : bytes.reverse();
}

/** An integer in LEB128: seven bits a byte, the low group first. */
export function varint(value: number): Uint8Array {
  return value < 128 ? Uint8Array.of(value) : join([value % 128 + 128], varint(Math.floor(value / 128)));
}
