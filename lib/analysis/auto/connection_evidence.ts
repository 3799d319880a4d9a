/** `auto` decides once for a connection. This is where its two directions pool their evidence. */

import { type Direction, opposite } from "../../engine/stage/context.ts";
import type { Match } from "../../engine/stage/protocol_traits.ts";
import type { LengthRule } from "../framing/proposal.ts";
import type { KnownProtocol } from "./protocol_index.ts";
import type { BufferedReads, SampleBuffer } from "./sample_buffer.ts";
import type { AutoScope } from "./scope.ts";

/** A direction that is still sampling. */
export interface Undecided {
  buffer: SampleBuffer;
  /** Has it search again, since the other direction has recognised a protocol. If it decides too, gives the reads to decode. */
  follow(): BufferedReads | undefined;
}

interface Side {
  undecided: Undecided | undefined;
  /** Lets go of the datagrams that it holds back. */
  release: (() => void) | undefined;
  /** The protocols that its bytes are likely to be. */
  likely: readonly KnownProtocol[];
  /** The order of its latest read. */
  lastRead: number;
}

const NONE: readonly KnownProtocol[] = [];

class Decision {
  protocol: KnownProtocol | undefined;
  /** The length field that frames have. The directions may still differ in what the frames hold. */
  rule: LengthRule | undefined;
  /** The decision for the stream that the protocol hands on. */
  inner: Decision | undefined;
  /** Identifies the last search of both directions together. */
  jointSearch: string | undefined;
  readonly c2s: Side = { undecided: undefined, release: undefined, likely: NONE, lastRead: 0 };
  readonly s2c: Side = { undecided: undefined, release: undefined, likely: NONE, lastRead: 0 };
}

/** A connection's evidence, as one direction sees it. */
export class ConnectionEvidence {
  /** Whether these bytes may be a protocol that only the other direction can confirm. */
  awaitsPeer = false;
  readonly #scope: AutoScope;
  readonly #decision: Decision;
  readonly #own: Side;
  readonly #peer: Side;

  constructor(scope: AutoScope) {
    const { context, found, protocols } = scope;
    const direction: Direction = context.direction ?? "c2s";
    this.#scope = scope;
    // What a decompressor gives is judged on its own.
    this.#decision = found.every((stage) => protocols.has(stage))
      ? found.reduce((outer) => outer.inner ??= new Decision(), context.connection.stateOf(Decision))
      : new Decision();
    this.#own = this.#decision[direction];
    this.#peer = this.#decision[opposite(direction)];
  }

  get protocol(): KnownProtocol | undefined {
    return this.#decision.protocol;
  }

  /** The connection's protocol, if this direction's bytes were likely to be that before it was decided. */
  get confirmedProtocol(): KnownProtocol | undefined {
    const { protocol } = this.#decision;
    return protocol && this.#own.likely.includes(protocol) ? protocol : undefined;
  }

  /** Whether this direction's bytes are likely to be some protocol. */
  get isLikely(): boolean {
    return this.#own.likely.length > 0;
  }

  get rule(): LengthRule | undefined {
    return this.#decision.rule;
  }

  /** The other direction, while it is sampling. */
  get peer(): Undecided | undefined {
    return this.#peer.undecided;
  }

  /** Whether the other direction has sent bytes since this one last did. */
  get isAnswered(): boolean {
    return this.#peer.lastRead > this.#own.lastRead;
  }

  noteRead(): void {
    this.#own.lastRead = this.#scope.context.scheduler.arrival.order;
  }

  /** Says whether this direction is sampling. */
  setUndecided(undecided: Undecided | undefined): void {
    this.#own.undecided = undecided;
  }

  /** Says how this direction lets go of the datagrams that it holds back, if it holds any. */
  setRelease(release: (() => void) | undefined): void {
    this.#own.release = release;
  }

  /** Has the other direction decode the datagrams that it holds back. */
  releasePeer(): void {
    this.#peer.release?.();
  }

  /** Notes a search of both directions together. False means that the other direction has just made the same one. */
  beginJointSearch(id: string): boolean {
    const isNew = id !== this.#decision.jointSearch;
    this.#decision.jointSearch = id;
    return isNew;
  }

  /** Offers a length field to the other direction, which takes it only if its own bytes bear it out. */
  shareRule(rule: LengthRule | undefined): void {
    if (rule) this.#decision.rule = rule;
  }

  /** Decides on a protocol that is sure, or that is likely and has other evidence: its port or the other direction. */
  recognise(matchOf: (protocol: KnownProtocol) => Match): KnownProtocol | undefined {
    const { context: { direction, connection: { serverPort = -1 } }, cached, protocols } = this.#scope;
    let likely = NONE;
    let confirmed: KnownProtocol | undefined;
    this.awaitsPeer = false;
    for (const protocol of protocols.protocols) {
      const match = matchOf(protocol);
      if (match === "sure") return this.#decision.protocol = protocol;
      if (match === "no" || direction === undefined) continue;
      const isExpected = cached.protocol === protocol || (protocol.ports?.includes(serverPort) ?? false);
      this.awaitsPeer ||= match === "likely" || isExpected;
      if (match !== "likely") continue;
      likely = [...likely, protocol];
      if (isExpected || this.#peer.likely.includes(protocol)) confirmed ??= protocol;
    }
    this.#own.likely = likely;
    return confirmed && (this.#decision.protocol = confirmed);
  }

  /** Decides on the first protocol that passes a test, whatever other evidence there is. */
  recogniseAlone(isSure: (protocol: KnownProtocol) => boolean): KnownProtocol | undefined {
    const protocol = this.#scope.protocols.protocols.find(isSure);
    this.awaitsPeer = false;
    return protocol && (this.#decision.protocol = protocol);
  }
}
