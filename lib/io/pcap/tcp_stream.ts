/** One direction of a TCP connection: its position, and the segments that came out of order. */

import type { Heap } from "../../core/heap.ts";
import type { Direction } from "../../engine/stage/context.ts";
import { type CapturedRange, rangeHeap } from "./captured_range.ts";
import type { SuspectedProbe } from "./keep_alive.ts";

/** A segment that cannot be emitted yet. */
export interface HeldSegment extends CapturedRange {
  fin: boolean;
  time: number;
  /** The position in the other direction that the segment acknowledges. */
  ackPosition: number;
}

/** No window is larger (RFC 7323), so a sequence number further ahead is from another connection. */
const MAX_WINDOW_BYTES = 2 ** 30;
/** How far before the first byte seen a retransmission can plausibly lie. */
const MAX_LOOKBACK_BYTES = 2 ** 24;
/** A sequence number or an ACK further than this from all that was seen to be sent is not believed. */
export const MAX_LEAD_BYTES = 2 ** 20;

/** Positions count bytes from the first one, and do not wrap around as sequence numbers do. */
export class TcpStream {
  readonly dir: Direction;
  readonly held: Heap<HeldSegment> = rangeHeap();
  /** Whether the first byte's sequence number is unknown, a guess from a bare ACK, or known. */
  originState: "unknown" | "guessed" | "known" = "unknown";
  /** The sequence number of the first byte. */
  origin = 0;
  /** Whether any packet has gone this way. */
  seen = false;
  /** The position of the next byte to emit. */
  next = 0;
  /** The furthest position that the sender's sequence numbers have reached. A FIN counts as one byte. */
  sent = 0;
  /** The furthest position that the receiver has acknowledged; -1 until it has acknowledged the start. */
  acked = -1;
  ended = false;
  /** Its first segment, while that may yet turn out to be a keep-alive probe. */
  suspect: SuspectedProbe | undefined = undefined;

  constructor(dir: Direction) {
    this.dir = dir;
  }

  /** Whether nothing has been emitted or held. */
  get isEmpty(): boolean {
    return this.next === 0 && this.held.first === undefined;
  }

  begin(origin: number, state: TcpStream["originState"]): void {
    this.origin = origin | 0;
    this.originState = state;
    this.sent = 0;
    this.acked = -1;
  }

  /** The position, nearest to `next`, that a sequence number stands for. */
  position(seq: number): number {
    return this.next + (seq - this.origin - this.next | 0);
  }

  /** Whether a sequence number can be one of this stream's. */
  isPlausible(seq: number): boolean {
    const position = this.position(seq);
    return this.originState === "unknown" ||
      (position > -MAX_LOOKBACK_BYTES && position < this.next + MAX_WINDOW_BYTES);
  }

  /** How far a sequence number is from those that the receiver may be expecting; 0 if it is one, or none is known. */
  distanceTo(seq: number): number {
    if (this.originState === "unknown") return 0;
    const position = this.position(seq);
    // One more than was sent allows for a FIN.
    const last = Math.max(this.sent, this.acked) + 1;
    return Math.max(Math.min(Math.max(this.acked, 0), this.next) - position, position - last, 0);
  }

  /** Without a handshake, the stream starts at the first segment that is seen. */
  inferOrigin(seq: number, length: number): void {
    if (this.originState === "unknown") this.begin(seq, "guessed");
    if (length === 0) return;
    const position = this.position(seq);
    // A keep-alive is numbered one before the next byte: either this segment is one, or the guess came from one.
    if (position === -1 && length === 1) return;
    if (position <= 1) this.begin(seq, "known");
    this.originState = "known";
  }
}
