/** A stretch of a stream or a datagram. */
export interface Piece {
  start: number;
  /** Its length on the wire. */
  length: number;
  /** What was captured of it. */
  bytes: Uint8Array;
}

/** What a held piece costs beside its bytes, so that empty ones count against the limits too. */
export const PIECE_COST = 256;

/** Pieces that came out of order, lowest `start` first. A binary heap, so that no order of arrival is slow. */
export class PieceHeap<T extends Piece> {
  readonly #pieces: T[] = [];

  get first(): T | undefined {
    return this.#pieces.length > 0 ? this.#pieces[0] : undefined;
  }

  add(piece: T): void {
    const pieces = this.#pieces;
    let at = pieces.length;
    for (let parent; at > 0 && pieces[parent = (at - 1) >> 1].start > piece.start; at = parent) {
      pieces[at] = pieces[parent];
    }
    pieces[at] = piece;
  }

  /** Removes the first piece. There must be one. */
  take(): T {
    const pieces = this.#pieces;
    const first = pieces[0];
    const last = pieces.pop()!;
    let at = 0;
    for (let child = 1; child < pieces.length; at = child, child = 2 * at + 1) {
      if (child + 1 < pieces.length && pieces[child + 1].start < pieces[child].start) child++;
      if (pieces[child].start > last.start) break;
      pieces[at] = pieces[child];
    }
    if (pieces.length > 0) pieces[at] = last;
    return first;
  }
}
