/** The pieces of one message. */

import type { Message } from "../../../engine/stage/message.ts";

/** What a total counts. */
export type Unit = "pieces" | "bytes";

/** One datagram. */
export interface Piece {
  /** Its place in the message, from 0. */
  index: number;
  /** What follows its header. */
  body: Uint8Array;
  datagram: Message;
}

/** Roughly the memory that holding a piece takes, beside its bytes. */
const PIECE_COST = 300;

/** Pieces that are believed to belong together, at most one for each index. */
export class Assembly {
  /** In the order of their arrival. */
  readonly arrivals: Piece[] = [];
  /** The sum of the bodies' lengths. */
  size = 0;
  highest = -1;
  /** Whether it has been passed on or given up. */
  settled = false;
  readonly #byIndex = new Map<number, Piece>();

  constructor(readonly total: number, pieces: readonly Piece[] = []) {
    for (const piece of pieces) this.add(piece);
  }

  /** The index of the latest piece, or -1. */
  get last(): number {
    return this.arrivals.at(-1)?.index ?? -1;
  }

  get memory(): number {
    return this.size + this.arrivals.length * PIECE_COST;
  }

  at(index: number): Piece | undefined {
    return this.#byIndex.get(index);
  }

  add(piece: Piece): void {
    this.arrivals.push(piece);
    this.#byIndex.set(piece.index, piece);
    this.size += piece.body.length;
    this.highest = Math.max(this.highest, piece.index);
  }

  /** Whether no piece is missing. Where the unit is unknown, either will do. */
  isWhole(unit: Unit | undefined): boolean {
    const pieces = this.arrivals.length;
    if (pieces === 0 || pieces !== this.highest + 1) return false;
    // A sender of equal datagrams pads the last one.
    if (unit === "bytes" && this.size > this.total) {
      return this.size - this.at(this.highest)!.body.length < this.total;
    }
    return (unit !== "bytes" && pieces === this.total) || (unit !== "pieces" && this.size === this.total);
  }

  /** The bodies, joined in order. */
  join(): Uint8Array {
    const bytes = new Uint8Array(this.size);
    for (let index = 0, at = 0; index <= this.highest; index++) {
      const { body } = this.at(index)!;
      bytes.set(body, at);
      at += body.length;
    }
    return bytes;
  }

  /** The pieces that arrived after one with a higher index. */
  late(): number[] {
    let highest = -1;
    return this.arrivals.map(({ index }) => index).filter((index) =>
      index < (highest = Math.max(highest, index))
    );
  }

  /** How many pieces there should be. For a total of bytes, the missing ones are taken to be as long as the longest. */
  expected(unit: Unit | undefined): number {
    if (unit === "pieces") return this.total;
    const longest = this.arrivals.reduce((most, { body }) => Math.max(most, body.length), 1);
    return Math.max(this.arrivals.length + Math.ceil((this.total - this.size) / longest), this.highest + 1);
  }

  /** The first `most` indexes that are missing, below `end`. */
  missing(end: number, most: number): number[] {
    const missing: number[] = [];
    for (let index = 0; index < end && missing.length < most; index++) {
      if (!this.at(index)) missing.push(index);
    }
    return missing;
  }
}
