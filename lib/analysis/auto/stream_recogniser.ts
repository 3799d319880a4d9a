/** Recognises the protocol of one direction of a stream, from its start or from the middle. */

import type { ConnectionEvidence } from "./connection_evidence.ts";
import type { KnownProtocol } from "./protocol_index.ts";
import { matchRuns, MAX_JUDGED_PACKETS, packetRuns, type PacketStart } from "./protocol_match.ts";
import type { SampleBuffer } from "./sample_buffer.ts";
import type { AutoScope } from "./scope.ts";

/** Where the start was missed, this many reads are still checked for a protocol after a framing has been found. */
const MAX_READS_AFTER_FRAMING = 64;

export class StreamRecogniser {
  readonly #scope: AutoScope;
  readonly #evidence: ConnectionEvidence;
  /** Whether the connection's start was missed, or bytes were lost before anything was decided. */
  #isMidstream: boolean;
  /** The stream offset up to which bytes have been judged. */
  #judgedUpTo = -1;
  /** The starts of the packets that were judged last, as positions in the sample that begins at `#sampleOffset`. */
  #starts: readonly PacketStart[] = [];
  #sampleOffset = -1;
  #readsAfterFraming = 0;

  constructor(scope: AutoScope, evidence: ConnectionEvidence) {
    this.#scope = scope;
    this.#evidence = evidence;
    this.#isMidstream = scope.context.midstream;
  }

  noteGap(): void {
    this.#isMidstream = true;
  }

  /** The protocol that is to read what has not been shown of a sample, whose stream begins at the position `first`. */
  inSample(buffer: SampleBuffer, first: number): KnownProtocol | undefined {
    const { direction } = this.#scope.context;
    const judged = buffer.offset === this.#sampleOffset ? this.#judgedUpTo - buffer.offset : -1;
    // The same bytes can only be judged otherwise with evidence from the other direction.
    if (judged === buffer.bytes.length && !this.#evidence.protocol && !this.#evidence.isLikely) {
      return undefined;
    }
    this.#sampleOffset = buffer.offset;
    this.#judgedUpTo = buffer.end;
    if (this.#isMidstream && direction) {
      this.#starts = this.#startsToJudge(buffer, judged);
      const runs = packetRuns(buffer.bytes, this.#starts, first);
      return this.#evidence.protocol ??
        this.#evidence.recognise((protocol) => matchRuns(protocol, runs, direction));
    }
    const unshown = buffer.bytes.subarray(buffer.shown);
    if (buffer.shown === first) return this.#atStart(unshown);
    return this.#evidence.confirmedProtocol ??
      this.#evidence.recogniseAlone((protocol) => protocol.match(unshown, direction) === "sure");
  }

  /** Whether a protocol is to take over from a framing, with a read that begins between two frames. */
  replacesFraming(read: Uint8Array): boolean {
    const { direction } = this.#scope.context;
    if (!this.#isMidstream || !direction) return this.#evidence.confirmedProtocol !== undefined;
    if (this.#evidence.protocol) return true;
    if (this.#readsAfterFraming++ >= MAX_READS_AFTER_FRAMING) return false;
    const runs = packetRuns(read, [{ at: 0, ruledOut: 0 }], -1);
    return this.#evidence.recognise((protocol) => matchRuns(protocol, runs, direction)) !== undefined;
  }

  /** The protocol that begins with these bytes. */
  #atStart(bytes: Uint8Array): KnownProtocol | undefined {
    const { direction } = this.#scope.context;
    const decided = this.#evidence.protocol;
    if (decided && decided.match(bytes, direction) !== "no") return decided;
    return this.#evidence.recognise((protocol) => protocol.match(bytes, direction));
  }

  /** The starts of the latest packets, and of any that came after the position `judged`. */
  #startsToJudge({ bytes, fresh, readEnds }: SampleBuffer, judged: number): PacketStart[] {
    const starts: PacketStart[] = [];
    for (let read = readEnds.length; read >= 0; read--) {
      const at = readEnds[read - 1] ?? fresh;
      if (at < judged && starts.length >= MAX_JUDGED_PACKETS) break;
      const known = at < judged ? this.#starts.find((start) => start.at === at) : undefined;
      if (at < bytes.length) starts.push(known ?? { at, ruledOut: 0 });
    }
    // An array that has grown has room for 16 more, and this one is kept for each of thousands of connections.
    return starts.slice();
  }
}
