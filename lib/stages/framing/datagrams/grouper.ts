/**
 * Tells one message from the next, among pieces that have the same total and the same id, if any.
 *
 * The only sure sign of a boundary is an index that comes twice with different bytes. The order of arrival then says
 * where the boundary lay. What must not happen is that a piece of one message quietly fills a hole in its neighbour.
 */

import { equalBytes } from "../../../core/bytes.ts";
import { Assembly, type DatagramPiece } from "./assembly.ts";

/** What a {@linkcode PieceGrouper} asks of its stage, and where its messages and useless pieces go. */
export interface GrouperOutput {
  /** Whether no piece is missing. */
  isWhole(assembly: Assembly): boolean;
  /** Whether the message is whole, and no further piece could show otherwise. */
  isSurelyWhole(assembly: Assembly): boolean;
  /** Passes on a message that is whole, or reports one that is not. */
  finish(assembly: Assembly): void;
  /** Reports a piece that is of no use. */
  discard(piece: DatagramPiece, why: "repeated" | "late"): void;
}

/** The longest step forward in index that still looks like one run of pieces. */
const MAX_INDEX_STEP = 8;
/** How often one message may hand pieces back to the one before. It keeps the work linear. */
const MAX_RETURNS = 8;

function isCopy(assembly: Assembly | undefined, piece: DatagramPiece): boolean {
  const known = assembly?.at(piece.index);
  return known !== undefined && equalBytes(known.body, piece.body);
}

function follows(index: number, before: number): boolean {
  return index > before && index - before <= MAX_INDEX_STEP;
}

/** Groups pieces into messages. It holds the message in progress, and the one before it. */
export class PieceGrouper {
  /** Timer ticks since the last piece. */
  idleTicks = 0;
  #current: Assembly;
  #previous: Assembly | undefined;
  /** A copy of an early piece: a repeat, or the start of a message that begins with the same bytes. */
  #possibleRepeat: DatagramPiece | undefined;
  #returns = 0;

  /** `hasIds` says that the pieces have an id, so that their order is not needed to tell messages apart. */
  constructor(readonly total: number, readonly hasIds: boolean, readonly out: GrouperOutput) {
    this.#current = new Assembly(total);
  }

  /** The length of the message in progress. */
  get size(): number {
    return this.#current.size;
  }

  get memory(): number {
    return this.#current.memory + (this.#previous?.memory ?? 0);
  }

  add(piece: DatagramPiece): void {
    this.idleTicks = 0;
    this.#resolvePossibleRepeat(piece);
    const current = this.#current;
    if (isCopy(current, piece)) {
      if (this.hasIds || piece.index === current.last || piece.index > current.highest / 2) {
        this.out.discard(piece, "repeated");
      } else this.#possibleRepeat = piece;
    } else if (this.#belongsToPrevious(piece)) this.#giveToPrevious(piece);
    else {
      if (current.at(piece.index) && !this.#returnLatePieces(piece)) this.#beginNext(piece);
      this.#accept(piece);
    }
  }

  /** Called when nothing has come for a moment. A message that looks whole is then taken to be whole. */
  flushIfWhole(): void {
    this.#resolvePossibleRepeat();
    if (this.out.isWhole(this.#current)) this.flush();
  }

  /** Passes on or reports every message that is held. */
  flush(): void {
    this.#resolvePossibleRepeat();
    this.#endMessage(this.#current, []);
    this.#finishPrevious();
  }

  #accept(piece: DatagramPiece): void {
    const current = this.#current;
    current.add(piece);
    // A piece that fills a hole from behind may be the first of the next message. What follows it will tell.
    if ((this.hasIds || piece.index === current.highest) && this.out.isSurelyWhole(current)) this.flush();
  }

  /** A possible repeat began a new message if the `next` piece continues from it. Otherwise it was a repeat. */
  #resolvePossibleRepeat(next?: DatagramPiece): void {
    const copy = this.#possibleRepeat;
    if (copy === undefined) return;
    this.#possibleRepeat = undefined;
    if (next && follows(next.index, copy.index) && next.index <= this.#current.highest) {
      this.#beginNext(copy);
      this.#accept(copy);
    } else this.out.discard(copy, "repeated");
  }

  /** Whether the previous message lacks this piece, or has the very same. */
  #fitsPrevious(piece: DatagramPiece): boolean {
    return this.#previous !== undefined && (!this.#previous.at(piece.index) || isCopy(this.#previous, piece));
  }

  /** Whether a piece belongs to the previous message, going by what has arrived so far. */
  #belongsToPrevious(piece: DatagramPiece): boolean {
    if (this.#previous === undefined) return false;
    const { index } = piece;
    const { arrivals, last } = this.#current;
    if (this.hasIds) return arrivals.length === 0 && this.#fitsPrevious(piece);
    if (!this.#previous.at(index)) return arrivals.length === 0 && index > 0;
    const nearer = Math.abs(index - this.#previous.last) < Math.abs(index - last - 1);
    return nearer &&
      (arrivals.length === 0 || index > last + MAX_INDEX_STEP && index === this.#previous.last) &&
      isCopy(this.#previous, piece);
  }

  #giveToPrevious(piece: DatagramPiece): void {
    const previous = this.#previous!;
    if (previous.at(piece.index)) return this.out.discard(piece, "repeated");
    if (previous.finished) return this.out.discard(piece, "late");
    previous.add(piece);
    if (this.out.isWhole(previous)) this.#finishPrevious();
  }

  /**
   * A run of pieces may reach indexes that are already held. If the pieces held there all fit the previous message, they
   * are moved to it. Returns whether they were.
   */
  #returnLatePieces({ index }: DatagramPiece): boolean {
    const { arrivals, last } = this.#current;
    if (!follows(index, last) || this.#returns++ >= MAX_RETURNS) return false;
    const ahead = arrivals.filter((piece) => piece.index >= index);
    if (ahead.length > MAX_INDEX_STEP || !ahead.every((piece) => this.#fitsPrevious(piece))) return false;
    this.#current = new Assembly(this.total, arrivals.filter((piece) => piece.index < index));
    for (const piece of ahead) this.#giveToPrevious(piece);
    return true;
  }

  /** Begins the next message at `first`, or at the run of pieces that leads up to it, if that run began at a low index. */
  #beginNext(first: DatagramPiece): void {
    const { arrivals } = this.#current;
    let boundary = arrivals.length;
    for (let index = first.index; boundary > 1 && follows(index, arrivals[boundary - 1].index);) {
      index = arrivals[--boundary].index;
    }
    if (
      this.hasIds || boundary === arrivals.length ||
      arrivals[boundary].index * 2 > arrivals[boundary - 1].index
    ) {
      return this.#endMessage(this.#current, []);
    }
    this.#endMessage(new Assembly(this.total, arrivals.slice(0, boundary)), arrivals.slice(boundary));
  }

  /** Makes `ended` the previous message, which stays open for late pieces, and begins another. */
  #endMessage(ended: Assembly, carried: DatagramPiece[]): void {
    this.#current = new Assembly(this.total, carried);
    this.#returns = 0;
    const { arrivals } = ended;
    const whole = this.out.isWhole(ended);
    if (arrivals.length === 0) return;
    if (!whole && arrivals.length === 1 && this.#fitsPrevious(arrivals[0])) {
      return this.#giveToPrevious(arrivals[0]);
    }
    this.#finishPrevious();
    this.#previous = ended;
    if (whole) this.#finishPrevious();
  }

  #finishPrevious(): void {
    if (this.#previous === undefined || this.#previous.finished) return;
    this.#previous.finished = true;
    this.out.finish(this.#previous);
  }
}
