/** Collects the pieces of one message that was sent as several datagrams. */

import type { Message } from "../../../engine/stage/message.ts";

/** What a total counts. */
export type TotalUnit = "pieces" | "bytes";

/** One datagram, as a part of a message. */
export interface DatagramPiece {
  /** Its position in the message, from 0. */
  index: number;
  /** What follows its header. */
  body: Uint8Array;
  datagram: Message;
}

/** Roughly the memory that holding a piece takes, beside its bytes. */
const PIECE_OVERHEAD_BYTES = 300;

/** Pieces that are believed to belong together, at most one for each index. */
export class Assembly {
  /** In the order of their arrival. */
  readonly arrivals: DatagramPiece[] = [];
  /** The sum of the bodies' lengths. */
  size = 0;
  /** The highest index so far, or -1. */
  highest = -1;
  /** Whether the message has been passed on or reported as lost. */
  finished = false;
  readonly #byIndex = new Map<number, DatagramPiece>();

  constructor(readonly total: number, pieces: readonly DatagramPiece[] = []) {
    for (const piece of pieces) this.add(piece);
  }

  /** The index of the latest piece, or -1. */
  get last(): number {
    return this.arrivals.at(-1)?.index ?? -1;
  }

  get memory(): number {
    return this.size + this.arrivals.length * PIECE_OVERHEAD_BYTES;
  }

  at(index: number): DatagramPiece | undefined {
    return this.#byIndex.get(index);
  }

  add(piece: DatagramPiece): void {
    this.arrivals.push(piece);
    this.#byIndex.set(piece.index, piece);
    this.size += piece.body.length;
    this.highest = Math.max(this.highest, piece.index);
  }

  /** Whether no piece is missing. If the unit is unknown, the total may match in either. */
  isWhole(unit: TotalUnit | undefined): boolean {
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
  expected(unit: TotalUnit | undefined): number {
    if (unit === "pieces") return this.total;
    const longest = this.arrivals.reduce((max, { body }) => Math.max(max, body.length), 1);
    return Math.max(this.arrivals.length + Math.ceil((this.total - this.size) / longest), this.highest + 1);
  }

  /** The first `limit` indexes that are missing, below `end`. */
  missing(end: number, limit: number): number[] {
    const missing: number[] = [];
    for (let index = 0; index < end && missing.length < limit; index++) {
      if (!this.at(index)) missing.push(index);
    }
    return missing;
  }
}
