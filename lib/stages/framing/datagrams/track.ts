/**
 * Tells one message from the next, among pieces that have the same total and the same id, if any.
 *
 * The only sure sign of a border is an index that comes twice with different bytes. The order of arrival then says
 * where the border lay. What must not happen is that a piece of one message quietly fills a hole in its neighbour.
 */

import { equalBytes } from "../../../core/bytes.ts";
import { Assembly, type Piece } from "./assembly.ts";

/** Where a track's findings go. */
export interface TrackOutput {
  /** Whether no piece is missing. */
  isWhole(assembly: Assembly): boolean;
  /** Whether it is whole, and no further piece could show that it is not. */
  isSurelyWhole(assembly: Assembly): boolean;
  /** Passes on a message that is whole, or reports one that is not. */
  settle(assembly: Assembly): void;
  /** Reports a piece that is of no use. */
  spare(piece: Piece, why: "repeated" | "late"): void;
}

/** The longest step forward that still looks like one run of pieces. */
const STEP = 8;
/** How often one message may hand pieces back to the one before. It keeps the work linear. */
const MAX_RETURNS = 8;

function isCopy(assembly: Assembly | undefined, piece: Piece): boolean {
  const known = assembly?.at(piece.index);
  return known !== undefined && equalBytes(known.body, piece.body);
}

function follows(index: number, before: number): boolean {
  return index > before && index - before <= STEP;
}

/** The message in progress, and the one before it. */
export class Track {
  /** Ticks of the clock since its last piece. */
  idle = 0;
  #current: Assembly;
  #previous: Assembly | undefined;
  /** A copy of an early piece: a repeat, or the start of a message that begins with the same bytes. */
  #doubtful: Piece | undefined;
  #returns = 0;

  /** `identified` says that the pieces have an id, so that order need not be taken as evidence. */
  constructor(readonly total: number, readonly identified: boolean, readonly out: TrackOutput) {
    this.#current = new Assembly(total);
  }

  /** The length of the message in progress. */
  get size(): number {
    return this.#current.size;
  }

  get memory(): number {
    return this.#current.memory + (this.#previous?.memory ?? 0);
  }

  add(piece: Piece): void {
    this.idle = 0;
    this.#resolveDoubt(piece);
    const current = this.#current;
    if (isCopy(current, piece)) {
      if (this.identified || piece.index === current.last || piece.index > current.highest / 2) {
        this.out.spare(piece, "repeated");
      } else this.#doubtful = piece;
    } else if (this.#isStraggler(piece)) this.#giveToPrevious(piece);
    else {
      if (current.at(piece.index) && !this.#returnStrays(piece)) this.#beginNext(piece);
      this.#accept(piece);
    }
  }

  /** Nothing has come for a moment, so a message that looks whole is. */
  pause(): void {
    this.#resolveDoubt();
    if (this.out.isWhole(this.#current)) this.flush();
  }

  /** Settles all that it holds. */
  flush(): void {
    this.#resolveDoubt();
    this.#retire(this.#current, []);
    this.#settlePrevious();
  }

  #accept(piece: Piece): void {
    const current = this.#current;
    current.add(piece);
    // A piece that fills a hole from behind may be the first of the next message. What follows it will tell.
    if ((this.identified || piece.index === current.highest) && this.out.isSurelyWhole(current)) this.flush();
  }

  #resolveDoubt(next?: Piece): void {
    const doubtful = this.#doubtful;
    if (doubtful === undefined) return;
    this.#doubtful = undefined;
    if (next && follows(next.index, doubtful.index) && next.index <= this.#current.highest) {
      this.#beginNext(doubtful);
      this.#accept(doubtful);
    } else this.out.spare(doubtful, "repeated");
  }

  /** Whether the previous message lacks this piece, or has the very same. */
  #fitsPrevious(piece: Piece): boolean {
    return this.#previous !== undefined && (!this.#previous.at(piece.index) || isCopy(this.#previous, piece));
  }

  /** Whether a piece belongs to the previous message, going by what has arrived so far. */
  #isStraggler(piece: Piece): boolean {
    if (this.#previous === undefined) return false;
    const { index } = piece;
    const { arrivals, last } = this.#current;
    if (this.identified) return arrivals.length === 0 && this.#fitsPrevious(piece);
    if (!this.#previous.at(index)) return arrivals.length === 0 && index > 0;
    const nearer = Math.abs(index - this.#previous.last) < Math.abs(index - last - 1);
    return nearer && (arrivals.length === 0 || index > last + STEP && index === this.#previous.last) &&
      isCopy(this.#previous, piece);
  }

  #giveToPrevious(piece: Piece): void {
    const previous = this.#previous!;
    if (previous.at(piece.index)) return this.out.spare(piece, "repeated");
    if (previous.settled) return this.out.spare(piece, "late");
    previous.add(piece);
    if (this.out.isWhole(previous)) this.#settlePrevious();
  }

  /** When a run reaches pieces that came ahead of it, and all of those fit the previous message, they were its. */
  #returnStrays({ index }: Piece): boolean {
    const { arrivals, last } = this.#current;
    if (!follows(index, last) || this.#returns++ >= MAX_RETURNS) return false;
    const ahead = arrivals.filter((piece) => piece.index >= index);
    if (ahead.length > STEP || !ahead.every((piece) => this.#fitsPrevious(piece))) return false;
    this.#current = new Assembly(this.total, arrivals.filter((piece) => piece.index < index));
    for (const piece of ahead) this.#giveToPrevious(piece);
    return true;
  }

  /** Draws the border before `first`, or before the run that leads up to it if that began near the start. */
  #beginNext(first: Piece): void {
    const { arrivals } = this.#current;
    let border = arrivals.length;
    for (let index = first.index; border > 1 && follows(index, arrivals[border - 1].index);) {
      index = arrivals[--border].index;
    }
    if (
      this.identified || border === arrivals.length || arrivals[border].index * 2 > arrivals[border - 1].index
    ) {
      return this.#retire(this.#current, []);
    }
    this.#retire(new Assembly(this.total, arrivals.slice(0, border)), arrivals.slice(border));
  }

  /** Makes `ended` the previous message, which stays open for late pieces, and begins another. */
  #retire(ended: Assembly, carried: Piece[]): void {
    this.#current = new Assembly(this.total, carried);
    this.#returns = 0;
    const { arrivals } = ended;
    const whole = this.out.isWhole(ended);
    if (arrivals.length === 0) return;
    if (!whole && arrivals.length === 1 && this.#fitsPrevious(arrivals[0])) {
      return this.#giveToPrevious(arrivals[0]);
    }
    this.#settlePrevious();
    this.#previous = ended;
    if (whole) this.#settlePrevious();
  }

  #settlePrevious(): void {
    if (this.#previous === undefined || this.#previous.settled) return;
    this.#previous.settled = true;
    this.out.settle(this.#previous);
  }
}
