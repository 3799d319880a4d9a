/** Turns the segments of one TCP connection, in any order, into its two streams. */

import type { Direction } from "../../engine/stage/context.ts";
import { type Ending, senderOf, type Side } from "../../engine/traffic/events.ts";
import { RANGE_OVERHEAD_BYTES } from "./captured_range.ts";
import { Flow } from "./flow.ts";
import { looksLikeProbe, SuspectedProbe } from "./keep_alive.ts";
import { ACK, FIN, RST, type Segment, SYN } from "./packet.ts";
import { acceptSyn, confirmsSyn } from "./tcp_handshake.ts";
import { type HeldSegment, MAX_LEAD_BYTES, TcpStream } from "./tcp_stream.ts";

/**
 * How long to wait for missing bytes that were acknowledged. They will not be sent again, but network taps and merged
 * files can put an ACK before its data. Bytes that are still in flight at a reset are waited for just as long.
 */
const ACKED_GAP_TIMEOUT_US = 2e6;
/** How long live output waits for bytes that nobody has acknowledged. A file waits as long as memory allows. */
const UNACKED_GAP_TIMEOUT_US = 30e6;

/**
 * A segment is emitted when everything before it has been: in its own direction, and in the other as far as
 * it acknowledges. So an answer never precedes its request, even around a gap.
 */
export class TcpFlow extends Flow {
  /** A SYN that came in mid-connection. It begins a new connection only if a later segment bears it out. */
  pendingSyn: Segment | undefined = undefined;
  readonly #c2s = new TcpStream("c2s");
  readonly #s2c = new TcpStream("s2c");
  #heldBytes = 0;
  #finishedFirst: Side | undefined;
  #resetBy: Side | undefined;
  /** When the reset, or the last bytes after it, came. */
  #resetTime = 0;
  /** Whether the reset's number was close but not exact. Such a reset stands only if no data follows (RFC 5961). */
  #resetInDoubt = false;

  protected accept(segment: Segment, dir: Direction): boolean {
    const stream = this.#stream(dir), peer = this.#peer(stream);
    const { flags, length } = segment;
    if (this.pendingSyn !== undefined) {
      const sameWay = this.directionOf(this.pendingSyn) === dir;
      if (confirmsSyn(this.pendingSyn, segment, sameWay, sameWay ? stream : peer)) return false;
    }
    if (peer.suspect !== undefined) this.#settle(peer, peer.suspect.judge(segment, false));
    if (stream.suspect !== undefined) this.#settle(stream, stream.suspect.judge(segment, true));
    if (flags & RST) return this.#reset(stream, segment);
    if (flags & SYN) {
      const over = this.closed || (this.#resetBy !== undefined && !(flags & ACK));
      if (!acceptSyn(stream, peer, segment, over, this.conn.midstream!)) {
        return !over && this.#deferSyn(stream, segment);
      }
    }
    const seq = flags & SYN ? segment.seq + 1 | 0 : segment.seq;
    if (!stream.isPlausible(seq)) return length === 0;
    if (this.closed) return length === 0 || stream.position(seq) + length <= stream.next;

    if (stream.originState === "unknown" && looksLikeProbe(segment)) {
      stream.suspect = new SuspectedProbe(segment);
    } else this.#receive(stream, seq, segment);
    return true;
  }

  protected continuesWith({ flags, seq, ack }: Segment, dir: Direction, likely: boolean): boolean {
    const stream = this.#stream(dir), peer = this.#peer(stream);
    if (flags & ACK && peer.distanceTo(ack) > MAX_LEAD_BYTES) return false;
    if (flags & SYN) {
      return likely && stream.distanceTo(seq + 1) === 0 && (!(flags & ACK) || peer.distanceTo(ack) === 0);
    }
    // Devices that are alike may choose the same numbers, so with no handshake to tell by, a repeat is not enough.
    const repeats = this.conn.midstream && stream.position(seq) < stream.next;
    return stream.distanceTo(seq) <= MAX_LEAD_BYTES && (likely || !repeats);
  }

  #receive(stream: TcpStream, seq: number, segment: Segment): void {
    const { flags, length, time } = segment;
    if (stream.originState !== "known") stream.inferOrigin(seq, length);
    stream.seen = true;
    const start = stream.position(seq);
    const ackPosition = flags & ACK ? this.#acknowledge(this.#peer(stream), segment.ack) : 0;
    const fin = (flags & FIN) !== 0;
    if (start - stream.sent < MAX_LEAD_BYTES || length > 0) {
      stream.sent = Math.max(stream.sent, start + length);
    }
    if (start < 0 && length > 1 && this.selected) this.shared.counts.late += Math.min(length, -start);
    if (stream.ended || (!fin && (length === 0 || start + length <= stream.next))) return;

    if (this.#resetInDoubt) this.#withdrawReset();
    this.#resetTime = time;
    if (this.#heldBytes === 0 && this.#isInOrder(stream, start, ackPosition)) {
      this.#deliver(stream, start, length, segment.payload, fin, time);
    } else this.#hold(stream, { start, length, bytes: segment.payload.slice(), fin, time, ackPosition });
    this.#closeIfFinished(time);
  }

  override advance(time: number, live: boolean): void {
    for (let stream; (stream = this.#nextBlocked()) !== undefined; this.#skipGap(stream)) {
      const segment = stream.held.first!;
      const acknowledged = stream.acked > stream.next || segment.start <= stream.next;
      const timeout = acknowledged ? ACKED_GAP_TIMEOUT_US : live ? UNACKED_GAP_TIMEOUT_US : Infinity;
      if (time - segment.time < timeout) break;
    }
    this.#closeIfFinished(this.time);
    if (this.#resetBy === undefined || this.#resetInDoubt) {
      if (this.#heldBytes === 0) this.shared.waiting.delete(this);
    } else if (time - this.#resetTime >= ACKED_GAP_TIMEOUT_US) this.close(time, "reset");
  }

  override close(time: number, how: Ending, by?: Side, reason?: string): void {
    if (this.closed) return;
    for (const stream of [this.#c2s, this.#s2c]) this.#settle(stream, stream.suspect?.judgeAlone());
    for (let stream; (stream = this.#nextBlocked()) !== undefined;) this.#skipGap(stream);
    for (const stream of [this.#c2s, this.#s2c]) {
      // One byte more may be only a FIN that was not captured.
      const end = Math.max(stream.sent, stream.acked);
      if (!stream.ended && end > stream.next + 1) this.#emitGap(stream, end, this.time);
    }
    if (this.pendingSyn !== undefined) this.countIgnored("strays");
    this.pendingSyn = undefined;
    this.shared.waiting.delete(this);
    if (reason !== undefined) super.close(time, how, by, reason);
    else if (this.#c2s.ended && this.#s2c.ended) super.close(this.time, "fin", this.#finishedFirst);
    else if (this.#resetBy !== undefined) {
      const isRefused = this.#resetBy === "server" && !this.#s2c.seen && this.#c2s.isEmpty &&
        !this.conn.midstream;
      super.close(this.#resetTime, "reset", this.#resetBy, isRefused ? "connection refused" : undefined);
    } else super.close(time, how, by);
  }

  #stream(dir: Direction): TcpStream {
    return dir === "c2s" ? this.#c2s : this.#s2c;
  }

  #peer(stream: TcpStream): TcpStream {
    return stream === this.#c2s ? this.#s2c : this.#c2s;
  }

  #reset(stream: TcpStream, { seq, time }: Segment): true {
    if (this.closed || (this.#resetBy !== undefined && !this.#resetInDoubt)) return true;
    const distance = stream.distanceTo(seq);
    if (distance > MAX_LEAD_BYTES) this.countIgnored("strays");
    else {
      this.#resetBy = senderOf(stream.dir);
      this.#resetTime = time;
      this.#resetInDoubt = distance > 0;
      this.shared.waiting.add(this);
    }
    return true;
  }

  #withdrawReset(): void {
    this.#resetBy = undefined;
    this.#resetInDoubt = false;
    this.countIgnored("strays");
  }

  /** Keeps a SYN that is not this connection's. Returns false if the connection had not got going. */
  #deferSyn(stream: TcpStream, syn: Segment): boolean {
    if (stream.isEmpty && !this.#peer(stream).seen) return false;
    if (this.pendingSyn?.seq !== syn.seq) this.pendingSyn = syn.clone();
    return true;
  }

  /** Drops a stream's suspected keep-alive probe, or takes its byte as data. */
  #settle(stream: TcpStream, verdict: "probe" | "data" | undefined): void {
    if (verdict === undefined) return;
    const { segment } = stream.suspect!;
    stream.suspect = undefined;
    if (verdict === "data") return this.#receive(stream, segment.seq, segment);
    stream.begin(segment.seq + 1, "guessed");
    this.countIgnored("probes");
  }

  /** Records an ACK of a stream. Returns its position, or 0 if the ACK is not believed. */
  #acknowledge(stream: TcpStream, ack: number): number {
    if (!stream.seen) return 0;
    const position = stream.position(ack);
    if (position > stream.sent + MAX_LEAD_BYTES) return 0;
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
      if (this.selected) shared.overLimit("What a connection holds behind missing bytes", "reassembly");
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
