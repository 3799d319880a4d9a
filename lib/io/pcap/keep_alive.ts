/**
 * Tells a keep-alive probe from data, where it is the first thing seen of a stream. Windows and some devices put one
 * byte in a probe, numbered as the last byte that was sent (RFC 1122, 4.2.3.6). Later in a stream it is a plain repeat.
 */

import { ACK, FIN, PSH, RST, type Segment, SYN } from "./packet.ts";

/** A sender leaves PSH off real data only when more follows, which it does sooner than this. */
const MIN_PAUSE_US = 200e3;

/** Whether a segment has a probe's shape: one byte, not pushed. */
export function looksLikeProbe({ flags, length }: Segment): boolean {
  return length === 1 && (flags & (SYN | FIN | RST | PSH | ACK)) === ACK;
}

/** A segment of that shape. It is a probe if it comes again, or if its byte is zero and no data follows it at once. */
export class SuspectedProbe {
  readonly segment: Segment;
  #acknowledged = false;

  constructor(segment: Segment) {
    this.segment = segment.clone();
  }

  /** Judges by the connection's next segment. Undefined if that does not tell. */
  judge(next: Segment, sameWay: boolean): "probe" | "data" | undefined {
    if (sameWay && next.seq === this.segment.seq && next.length > 0) {
      return looksLikeProbe(next) ? "probe" : "data";
    }
    if (!sameWay && looksLikeProbe(next) && next.ack === (this.segment.seq + 1 | 0)) return undefined;
    if (next.length > 0 || next.flags & (FIN | RST)) {
      return this.#acknowledged || next.time - this.segment.time >= MIN_PAUSE_US ? this.judgeAlone() : "data";
    }
    this.#acknowledged ||= !sameWay;
  }

  /** Judges when nothing follows at once. */
  judgeAlone(): "probe" | "data" {
    return this.segment.payload[0] === 0 ? "probe" : "data";
  }
}
