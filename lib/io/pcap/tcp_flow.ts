/** Turns the segments of one TCP connection, in any order, into its two streams. */

import type { Direction } from "../../engine/stage/context.ts";
import { type Ending, senderOf, type Side } from "../../engine/traffic/events.ts";
import { RANGE_OVERHEAD_BYTES } from "./captured_range.ts";
import { Flow } from "./flow.ts";
import { ACK, FIN, RST, type Segment, SYN } from "./packet.ts";
import { type HeldSegment, TcpStream } from "./tcp_stream.ts";

/**
 * How long to wait for missing bytes that were acknowledged. They will not be sent again, but network taps and merged
 * files can put an ACK before its data. Bytes that are still in flight at a reset are waited for just as long.
 */
const ACKED_GAP_TIMEOUT_US = 2e6;
/** How long live output waits for bytes that nobody has acknowledged. A file waits as long as memory allows. */
const UNACKED_GAP_TIMEOUT_US = 30e6;
/** An ACK further than this beyond all that was seen to be sent is not believed. */
const MAX_ACK_LEAD_BYTES = 2 ** 20;

/**
 * A segment is emitted when everything before it has been: in its own direction, and in the other as far as
 * it acknowledges. So an answer never precedes its request, even around a gap.
 */
export class TcpFlow extends Flow {
  readonly #c2s = new TcpStream("c2s");
  readonly #s2c = new TcpStream("s2c");
  #heldBytes = 0;
  #finishedFirst: Side | undefined;
  #resetBy: Side | undefined;
  /** When the reset, or the last bytes after it, came. */
  #resetTime = 0;

  accept(segment: Segment, dir: Direction): boolean {
    const stream = dir === "c2s" ? this.#c2s : this.#s2c;
    const { flags, length, time } = segment;
    const seq = flags & SYN ? segment.seq + 1 | 0 : segment.seq;
    if (flags & RST) return this.#reset(dir, time);
    if (flags & SYN && !this.#acceptSyn(stream, seq, segment)) return false;
    if (!stream.isPlausible(seq)) return length === 0;
    if (this.closed) return length === 0 || stream.position(seq) + length <= stream.next;

    if (stream.originState !== "known") stream.inferOrigin(seq, length);
    stream.seen = true;
    const start = stream.position(seq);
    const ackPosition = flags & ACK ? this.#acknowledge(this.#peer(stream), segment.ack) : 0;
    const fin = (flags & FIN) !== 0;
    if (start - stream.sent < MAX_ACK_LEAD_BYTES || length > 0) {
      stream.sent = Math.max(stream.sent, start + length);
    }
    if (start < 0 && length > 1) this.shared.lateBytes += Math.min(length, -start);
    if (stream.ended || (!fin && (length === 0 || start + length <= stream.next))) return true;

    this.#resetTime = time;
    if (this.#heldBytes === 0 && this.#isInOrder(stream, start, ackPosition)) {
      this.#deliver(stream, start, length, segment.payload, fin, time);
    } else this.#hold(stream, { start, length, bytes: segment.payload.slice(), fin, time, ackPosition });
    this.#closeIfFinished(time);
    return true;
  }

  override advance(time: number, live: boolean): void {
    for (let stream; (stream = this.#nextBlocked()) !== undefined; this.#skipGap(stream)) {
      const segment = stream.held.first!;
      const acknowledged = stream.acked > stream.next || segment.start <= stream.next;
      const timeout = acknowledged ? ACKED_GAP_TIMEOUT_US : live ? UNACKED_GAP_TIMEOUT_US : Infinity;
      if (time - segment.time < timeout) break;
    }
    this.#closeIfFinished(this.time);
    if (this.#resetBy === undefined) {
      if (this.#heldBytes === 0) this.shared.waiting.delete(this);
    } else if (time - this.#resetTime >= ACKED_GAP_TIMEOUT_US) this.close(time, "reset");
  }

  override close(time: number, how: Ending, by?: Side, reason?: string): void {
    if (this.closed) return;
    for (let stream; (stream = this.#nextBlocked()) !== undefined;) this.#skipGap(stream);
    for (const stream of [this.#c2s, this.#s2c]) {
      // One byte more may be only a FIN that was not captured.
      const end = Math.max(stream.sent, stream.acked);
      if (!stream.ended && end > stream.next + 1) this.#emitGap(stream, end, this.time);
    }
    this.shared.waiting.delete(this);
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
    this.shared.waiting.add(this);
    return true;
  }

  /** Takes the first sequence numbers from a SYN. Returns false if it opens another connection. */
  #acceptSyn(stream: TcpStream, origin: number, { flags, ack }: Segment): boolean {
    const peer = this.#peer(stream);
    const repeated = stream.originState !== "unknown" && stream.origin === origin;
    if (!(flags & ACK)) {
      const first = stream.originState === "unknown" && peer.isEmpty && !this.conn.midstream;
      if (this.closed || this.#resetBy !== undefined || !(repeated || first)) return false;
    } else if (!repeated) {
      // A server may answer a repeated SYN with another number. Keep the one that the client acknowledged.
      if (peer.originState === "known" && peer.origin === ack && stream.acked >= 0) return true;
      if (this.closed || !stream.isEmpty || (this.conn.midstream && peer.origin !== ack)) return false;
      if (peer.originState === "unknown") peer.begin(ack, "known");
    }
    if (!repeated) stream.begin(origin, "known");
    stream.originState = "known";
    return true;
  }

  /** Records an ACK of a stream. Returns its position, or 0 if the ACK is not believed. */
  #acknowledge(stream: TcpStream, ack: number): number {
    if (!stream.seen) return 0;
    const position = stream.position(ack);
    if (position > stream.sent + MAX_ACK_LEAD_BYTES) return 0;
    if (position > stream.acked) stream.acked = position;
    return position;
  }

  #isInOrder(stream: TcpStream, start: number, ackPosition: number): boolean {
    const peer = this.#peer(stream);
    return start <= stream.next && (ackPosition <= peer.next + 1 || peer.ended);
  }

  #hold(stream: TcpStream, segment: HeldSegment): void {
    const { shared } = this;
    stream.held.push(segment);
    this.#addHeldBytes(segment.bytes.length + RANGE_OVERHEAD_BYTES);
    shared.waiting.add(this);
    this.#release(segment.time);
    while (this.#heldBytes > shared.limits.reassembly) {
      shared.overLimit("What a connection holds behind missing bytes", "reassembly");
      this.#skipGap(this.#nextBlocked()!);
    }
  }

  #addHeldBytes(bytes: number): void {
    this.#heldBytes += bytes;
    this.shared.heldBytes += bytes;
  }

  /** Emits the held segments that are in order, each with a time no earlier than `time`. */
  #release(time: number): void {
    for (let stream; (stream = this.#nextBlocked()) !== undefined;) {
      if (!this.#canRelease(stream) && !this.#canRelease(stream = this.#peer(stream))) return;
      const segment = stream.held.pop();
      this.#addHeldBytes(-segment.bytes.length - RANGE_OVERHEAD_BYTES);
      time = Math.max(time, segment.time);
      this.#deliver(stream, segment.start, segment.length, segment.bytes, segment.fin, time);
    }
  }

  #canRelease(stream: TcpStream): boolean {
    const segment = stream.held.first;
    return segment !== undefined && this.#isInOrder(stream, segment.start, segment.ackPosition);
  }

  /** The stream whose first held segment is next in turn, if any is held. */
  #nextBlocked(): TcpStream | undefined {
    const request = this.#c2s.held.first, answer = this.#s2c.held.first;
    if (request === undefined) return answer && this.#s2c;
    if (answer === undefined || answer.ackPosition > request.start) return this.#c2s;
    return request.ackPosition > answer.start || answer.time < request.time ? this.#s2c : this.#c2s;
  }

  /** Reports as gaps the missing bytes that block a stream's first held segment, and emits that segment. */
  #skipGap(stream: TcpStream): void {
    const segment = stream.held.first!;
    const peer = this.#peer(stream);
    // Skip only bytes that the peer is known to have sent: a wrong ACK would otherwise lose bytes still to come.
    const received = Math.min(segment.ackPosition, peer.sent, peer.held.first?.start ?? Infinity);
    if (!peer.ended && received > peer.next + 1) this.#emitGap(peer, received, segment.time);
    if (!stream.ended) this.#emitGap(stream, segment.start, segment.time);
    stream.next = Math.max(stream.next, segment.start);
    segment.ackPosition = 0;
    this.#release(segment.time);
  }

  /** Emits the part of a segment that is new. Where segments overlap, the bytes that came first win. */
  #deliver(stream: TcpStream, start: number, length: number, bytes: Uint8Array, fin: boolean, time: number) {
    if (stream.ended) return;
    const { conn } = this, { dir } = stream;
    if (start < stream.next) bytes = bytes.subarray(stream.next - start);
    if (bytes.length > 0) this.emit({ kind: "data", time, conn, dir, bytes });
    stream.next += bytes.length;
    this.#emitGap(stream, start + length, time);
    if (!fin || start + length < stream.next) return;
    stream.ended = true;
    this.#finishedFirst ??= senderOf(dir);
    this.emit({ kind: "end", time, conn, dir });
  }

  /** Reports the bytes up to a position as missing. */
  #emitGap(stream: TcpStream, end: number, time: number): void {
    if (end <= stream.next) return;
    this.emit({ kind: "gap", time, conn: this.conn, dir: stream.dir, count: end - stream.next });
    stream.next = end;
  }

  #closeIfFinished(time: number): void {
    if (this.#c2s.ended && this.#s2c.ended) this.close(time, "fin");
  }
}
