/** Decides which connection a SYN belongs to. */

import { ACK, type Segment, SYN } from "./packet.ts";
import { MAX_LEAD_BYTES, type TcpStream } from "./tcp_stream.ts";

/**
 * Takes the first sequence numbers of a stream and its peer from a SYN. Returns false if it is not their connection's.
 * `over` says that the connection has ended, and `midstream` that its beginning was missed.
 */
export function acceptSyn(
  stream: TcpStream,
  peer: TcpStream,
  { flags, seq, ack }: Segment,
  over: boolean,
  midstream: boolean,
): boolean {
  const origin = seq + 1 | 0;
  const repeated = stream.originState !== "unknown" && stream.origin === origin;
  if (!(flags & ACK)) {
    const first = stream.originState === "unknown" && peer.isEmpty && !midstream;
    if (over || !(repeated || first)) return false;
  } else if (!repeated) {
    // A server may answer a repeated SYN with another number. Keep the one that the client acknowledged.
    if (peer.originState === "known" && peer.origin === ack && stream.acked >= 0) return true;
    if (over || !stream.isEmpty || (midstream && peer.origin !== ack)) return false;
    if (peer.originState === "unknown") peer.begin(ack, "known");
  }
  if (!repeated) stream.begin(origin, "known");
  stream.originState = "known";
  return true;
}

/**
 * Whether a segment shows that a SYN in mid-connection did begin a new one: it goes on from that SYN, or answers it.
 * A host that still has the old connection ignores the SYN (RFC 5961). `old` is the stream in the SYN's direction.
 */
export function confirmsSyn(syn: Segment, segment: Segment, sameWay: boolean, old: TcpStream): boolean {
  if (!sameWay && !(segment.flags & ACK)) return false;
  const number = sameWay ? segment.seq : segment.ack;
  const lead = number - syn.seq - 1 | 0;
  if (lead < 0 || lead > MAX_LEAD_BYTES) return false;
  if (segment.flags & SYN) return !sameWay && lead <= syn.length;
  return old.originState === "unknown" || lead < old.distanceTo(number);
}
