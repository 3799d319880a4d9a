/** One direction of a TCP connection: where it has got to, and what came too early. */

import type { Direction } from "../../engine/stage/link.ts";
import { type Piece, PieceHeap } from "./heap.ts";

/** A segment that cannot be given out yet. */
export interface HeldSegment extends Piece {
  fin: boolean;
  time: number;
  /** How much of the other direction its sender had received. */
  after: number;
}

/** No window is larger (RFC 7323), so a sequence number further ahead is from another connection. */
const LARGEST_WINDOW = 2 ** 30;
/** How far before the first byte seen a retransmission can plausibly lie. */
const LARGEST_BACKLOG = 2 ** 24;

/** Positions count bytes from the first one, and do not wrap around as sequence numbers do. */
export class TcpStream {
  readonly dir: Direction;
  readonly held: PieceHeap<HeldSegment> = new PieceHeap();
  /** Whether the first byte's sequence number is unknown, a guess from a bare ACK, or settled. */
  start: "unknown" | "guessed" | "known" = "unknown";
  /** The sequence number of the first byte. */
  origin = 0;
  /** Whether any packet has gone this way. */
  seen = false;
  /** The position of the next byte to give out. */
  next = 0;
  /** How far its sender says that it has got. A FIN counts as one. */
  sent = 0;
  /** How far the receiver says so; -1 until it has acknowledged the start. */
  acked = -1;
  ended = false;

  constructor(dir: Direction) {
    this.dir = dir;
  }

  /** Whether nothing has been given out or held. */
  get untouched(): boolean {
    return this.next === 0 && this.held.first === undefined;
  }

  begin(origin: number, start: TcpStream["start"]): void {
    this.origin = origin | 0;
    this.start = start;
    this.sent = 0;
    this.acked = -1;
  }

  /** The position, nearest to the present one, that a sequence number stands for. */
  position(seq: number): number {
    return this.next + (seq - this.origin - this.next | 0);
  }

  /** Whether a sequence number can be one of this stream's. */
  admits(seq: number): boolean {
    const position = this.position(seq);
    return this.start === "unknown" || (position > -LARGEST_BACKLOG && position < this.next + LARGEST_WINDOW);
  }

  /** Without a handshake, the stream starts at the first thing seen of it. */
  settle(seq: number, length: number): void {
    if (this.start === "unknown") this.begin(seq, "guessed");
    if (length === 0) return;
    const position = this.position(seq);
    // A keep-alive is numbered one before the next byte: either this is one, or the guess came from one.
    if (position === -1 && length === 1) return;
    if (position <= 1) this.begin(seq, "known");
    this.start = "known";
  }
}
