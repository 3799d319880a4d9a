/** The packets that a well-behaved pair of TCP stacks would have exchanged. */

import { EMPTY } from "../../../core/bytes.ts";
import { type Direction, opposite } from "../../../engine/stage/context.ts";
import { ACK, FIN, PSH, RST, SYN } from "../packet.ts";
import { MAX_SEGMENT_BYTES, type Route, tcpPacket, WINDOW_BYTES } from "./packets.ts";

/** Wireshark keeps a list of the segments in flight, and searches it for every packet, so the list is kept short. */
const MAX_SEGMENTS_IN_FLIGHT = 32;

interface Sender {
  route: Route;
  /** The next sequence number. It wraps round as it is written. */
  seq: number;
  /** What the other side has not yet acknowledged. */
  bytesInFlight: number;
  segmentsInFlight: number;
  finished: boolean;
}

/** Keeps the sequence numbers of one connection, and adds the handshake and the ACKs. */
export class TcpSynthesizer {
  readonly #senders: Record<Direction, Sender>;
  readonly #write: (packet: Uint8Array) => void;

  constructor(routes: Record<Direction, Route>, write: (packet: Uint8Array) => void) {
    const sender = (route: Route): Sender => {
      // Wireshark tells a new connection on old ports from a retransmission by its first sequence number.
      const seq = Math.floor(Math.random() * 2 ** 32);
      return { route, seq, bytesInFlight: 0, segmentsInFlight: 0, finished: false };
    };
    this.#senders = { c2s: sender(routes.c2s), s2c: sender(routes.s2c) };
    this.#write = write;
  }

  handshake(): void {
    this.#send("c2s", SYN);
    this.#send("s2c", SYN | ACK);
    this.#acknowledge("s2c");
  }

  data(dir: Direction, bytes: Uint8Array): void {
    const sender = this.#senders[dir];
    for (let at = 0; at < bytes.length; at += MAX_SEGMENT_BYTES) {
      const segment = bytes.subarray(at, at + MAX_SEGMENT_BYTES);
      // The window must never fill, not even with a FIN after this segment.
      const full = sender.bytesInFlight + segment.length + 1 >= WINDOW_BYTES;
      if (full || sender.segmentsInFlight >= MAX_SEGMENTS_IN_FLIGHT) this.#acknowledge(dir);
      this.#send(dir, PSH | ACK, segment);
    }
  }

  /** Leaves a gap in the sequence numbers for bytes that were not seen. */
  skip(dir: Direction, count: number): void {
    this.#senders[dir].seq += count;
  }

  /** Sends a direction's FIN, unless it has been sent. */
  finish(dir: Direction): void {
    if (this.#senders[dir].finished) return;
    this.#senders[dir].finished = true;
    this.#send(dir, FIN | ACK);
    this.#acknowledge(dir);
  }

  reset(dir: Direction): void {
    this.#send(dir, RST | ACK);
  }

  #acknowledge(dir: Direction): void {
    this.#send(opposite(dir), ACK);
  }

  #send(dir: Direction, flags: number, data = EMPTY): void {
    const sender = this.#senders[dir];
    const receiver = this.#senders[opposite(dir)];
    this.#write(tcpPacket(sender.route, flags, sender.seq, receiver.seq, data));
    sender.seq += data.length + (flags & (SYN | FIN) ? 1 : 0);
    sender.bytesInFlight += data.length;
    if (data.length > 0) sender.segmentsInFlight++;
    receiver.bytesInFlight = receiver.segmentsInFlight = 0;
  }
}
