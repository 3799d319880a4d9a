/** Turns the segments of one TCP connection, in any order, into its two streams. */

import type { Direction } from "../../engine/stage/link.ts";
import { type Ending, senderOf, type Side } from "../../engine/traffic/events.ts";
import { Flow } from "./flow.ts";
import { PIECE_COST } from "./heap.ts";
import { ACK, FIN, RST, type Segment, SYN } from "./packet.ts";
import { type HeldSegment, TcpStream } from "./tcp_stream.ts";

/**
 * Acknowledged bytes will not be sent again, so they are soon given up. Not at once, because taps and
 * merged files can put an ACK before its data. Bytes still on their way at a reset get as long. In microseconds.
 */
const GRACE = 2e6;
/** How long live output waits for bytes that nobody has acknowledged. A file waits as long as memory allows. */
const PATIENCE = 30e6;
/** An ACK further than this beyond all that was seen to be sent is not believed. */
const CREDIBLE = 2 ** 20;

/**
 * A segment is given out when everything before it has been: in its own direction, and in the other as far as
 * it acknowledges. So an answer never precedes its request, even around a hole.
 */
export class TcpFlow extends Flow {
  readonly #c2s = new TcpStream("c2s");
  readonly #s2c = new TcpStream("s2c");
  #heldCost = 0;
  #finishedFirst: Side | undefined;
  #resetBy: Side | undefined;
  /** When the reset, or the last bytes after it, came. */
  #resetTime = 0;

  accept(segment: Segment, dir: Direction): boolean {
    const stream = dir === "c2s" ? this.#c2s : this.#s2c;
    const { flags, length, time } = segment;
    const seq = flags & SYN ? segment.seq + 1 | 0 : segment.seq;
    if (flags & RST) return this.#reset(dir, time);
    if (flags & SYN && !this.#synchronise(stream, seq, segment)) return false;
    if (!stream.admits(seq)) return length === 0;
    if (this.closed) return length === 0 || stream.position(seq) + length <= stream.next;

    if (stream.start !== "known") stream.settle(seq, length);
    stream.seen = true;
    const start = stream.position(seq);
    const after = flags & ACK ? this.#acknowledge(this.#peer(stream), segment.ack) : 0;
    const fin = (flags & FIN) !== 0;
    if (start - stream.sent < CREDIBLE || length > 0) stream.sent = Math.max(stream.sent, start + length);
    if (start < 0 && length > 1) this.context.late += Math.min(length, -start);
    if (stream.ended || (!fin && (length === 0 || start + length <= stream.next))) return true;

    this.#resetTime = time;
    if (this.#heldCost === 0 && this.#isDue(stream, start, after)) {
      this.#give(stream, start, length, segment.payload, fin, time);
    } else this.#hold(stream, { start, length, bytes: segment.payload.slice(), fin, time, after });
    this.#closeIfFinished(time);
    return true;
  }

  override advance(time: number, live: boolean): void {
    for (let stream; (stream = this.#stalled()) !== undefined; this.#skip(stream)) {
      const segment = stream.held.first!;
      const acknowledged = stream.acked > stream.next || segment.start <= stream.next;
      if (time - segment.time < (acknowledged ? GRACE : live ? PATIENCE : Infinity)) break;
    }
    this.#closeIfFinished(this.time);
    if (this.#resetBy === undefined) {
      if (this.#heldCost === 0) this.context.waiting.delete(this);
    } else if (time - this.#resetTime >= GRACE) this.close(time, "reset");
  }

  override close(time: number, how: Ending, by?: Side, reason?: string): void {
    if (this.closed) return;
    for (let stream; (stream = this.#stalled()) !== undefined;) this.#skip(stream);
    for (const stream of [this.#c2s, this.#s2c]) {
      // One byte more may be only a FIN that was not captured.
      const end = Math.max(stream.sent, stream.acked);
      if (!stream.ended && end > stream.next + 1) this.#gap(stream, end, this.time);
    }
    this.context.waiting.delete(this);
    if (reason !== undefined) super.close(time, how, by, reason);
    else if (this.#c2s.ended && this.#s2c.ended) super.close(this.time, "fin", this.#finishedFirst);
    else if (this.#resetBy !== undefined) super.close(this.#resetTime, "reset", this.#resetBy);
    else super.close(time, how, by);
  }

  #peer(stream: TcpStream): TcpStream {
    return stream === this.#c2s ? this.#s2c : this.#c2s;
  }

  #reset(dir: Direction, time: number): true {
    if (this.closed || this.#resetBy !== undefined) return true;
    this.#resetBy = senderOf(dir);
    this.#resetTime = time;
    this.context.waiting.add(this);
    return true;
  }

  /** Takes the first sequence numbers from a SYN. Returns false if it opens another connection. */
  #synchronise(stream: TcpStream, origin: number, { flags, ack }: Segment): boolean {
    const peer = this.#peer(stream);
    const repeated = stream.start !== "unknown" && stream.origin === origin;
    if (!(flags & ACK)) {
      const first = stream.start === "unknown" && peer.untouched && !this.conn.midstream;
      if (this.closed || this.#resetBy !== undefined || !(repeated || first)) return false;
    } else if (!repeated) {
      // A server may answer a repeated SYN with another number. The one that the client took stands.
      if (peer.start === "known" && peer.origin === ack && stream.acked >= 0) return true;
      if (this.closed || !stream.untouched || (this.conn.midstream && peer.origin !== ack)) return false;
      if (peer.start === "unknown") peer.begin(ack, "known");
    }
    if (!repeated) stream.begin(origin, "known");
    stream.start = "known";
    return true;
  }

  /** Notes how much of a stream has been received, and returns that position. */
  #acknowledge(stream: TcpStream, ack: number): number {
    if (!stream.seen) return 0;
    const position = stream.position(ack);
    if (position > stream.sent + CREDIBLE) return 0;
    if (position > stream.acked) stream.acked = position;
    return position;
  }

  #isDue(stream: TcpStream, start: number, after: number): boolean {
    const peer = this.#peer(stream);
    return start <= stream.next && (after <= peer.next + 1 || peer.ended);
  }

  #hold(stream: TcpStream, segment: HeldSegment): void {
    const { context } = this;
    stream.held.add(segment);
    this.#charge(segment.bytes.length + PIECE_COST);
    context.waiting.add(this);
    this.#release(segment.time);
    while (this.#heldCost > context.limits.reassembly) {
      context.overLimit("What a connection holds behind missing bytes", "reassembly");
      this.#skip(this.#stalled()!);
    }
  }

  #charge(cost: number): void {
    this.#heldCost += cost;
    this.context.held += cost;
  }

  /** Gives out the held segments that are due, none of them as earlier than `time`. */
  #release(time: number): void {
    for (let stream; (stream = this.#stalled()) !== undefined;) {
      if (!this.#canRelease(stream) && !this.#canRelease(stream = this.#peer(stream))) return;
      const segment = stream.held.take();
      this.#charge(-segment.bytes.length - PIECE_COST);
      time = Math.max(time, segment.time);
      this.#give(stream, segment.start, segment.length, segment.bytes, segment.fin, time);
    }
  }

  #canRelease(stream: TcpStream): boolean {
    const segment = stream.held.first;
    return segment !== undefined && this.#isDue(stream, segment.start, segment.after);
  }

  /** The stream whose first held segment is next in turn, if any is held. */
  #stalled(): TcpStream | undefined {
    const request = this.#c2s.held.first, answer = this.#s2c.held.first;
    if (request === undefined) return answer && this.#s2c;
    if (answer === undefined || answer.after > request.start) return this.#c2s;
    return request.after > answer.start || answer.time < request.time ? this.#s2c : this.#c2s;
  }

  /** Stops waiting for what keeps a stream's first held segment back. */
  #skip(stream: TcpStream): void {
    const segment = stream.held.first!;
    const peer = this.#peer(stream);
    // An ACK alone passes over nothing: were it wrong, bytes that are still to come would be lost.
    const received = Math.min(segment.after, peer.sent, peer.held.first?.start ?? Infinity);
    if (!peer.ended && received > peer.next + 1) this.#gap(peer, received, segment.time);
    if (!stream.ended) this.#gap(stream, segment.start, segment.time);
    stream.next = Math.max(stream.next, segment.start);
    segment.after = 0;
    this.#release(segment.time);
  }

  /** Gives out the part of a segment that is new. Where segments overlap, what came first stands. */
  #give(stream: TcpStream, start: number, length: number, bytes: Uint8Array, fin: boolean, time: number) {
    if (stream.ended) return;
    const { conn } = this, { dir } = stream;
    if (start < stream.next) bytes = bytes.subarray(stream.next - start);
    if (bytes.length > 0) this.emit({ kind: "data", time, conn, dir, bytes });
    stream.next += bytes.length;
    this.#gap(stream, start + length, time);
    if (!fin || start + length < stream.next) return;
    stream.ended = true;
    this.#finishedFirst ??= senderOf(dir);
    this.emit({ kind: "end", time, conn, dir });
  }

  /** Reports the bytes up to a position as missing. */
  #gap(stream: TcpStream, end: number, time: number): void {
    if (end <= stream.next) return;
    this.emit({ kind: "gap", time, conn: this.conn, dir: stream.dir, count: end - stream.next });
    stream.next = end;
  }

  #closeIfFinished(time: number): void {
    if (this.#c2s.ended && this.#s2c.ended) this.close(time, "fin");
  }
}
