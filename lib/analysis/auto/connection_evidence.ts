/** `auto` decides once for a connection. This is where its two directions pool their evidence. */

import { type Direction, opposite, type StageContext } from "../../engine/stage/context.ts";
import type { LengthRule } from "../framing/proposal.ts";
import type { KnownProtocol } from "./protocol_index.ts";
import type { BufferedReads, SampleBuffer } from "./sample_buffer.ts";

/** A direction that is still sampling. */
export interface Undecided {
  buffer: SampleBuffer;
  /** Has it search again, since the other direction has recognised a protocol. If it decides too, gives the reads to decode. */
  follow(): BufferedReads | undefined;
}

interface Side {
  undecided: Undecided | undefined;
  /** The protocols that its first bytes are likely to be. */
  likely: readonly KnownProtocol[];
  /** The order of its latest read. */
  lastRead: number;
}

const NONE: readonly KnownProtocol[] = [];

class Decision {
  protocol: KnownProtocol | undefined;
  /** The length field that frames have. The directions may still differ in what the frames hold. */
  rule: LengthRule | undefined;
  readonly c2s: Side = { undecided: undefined, likely: NONE, lastRead: 0 };
  readonly s2c: Side = { undecided: undefined, likely: NONE, lastRead: 0 };
}

/** A connection's evidence, as one direction sees it. */
export class ConnectionEvidence {
  /** Whether these bytes may be a protocol that only the other direction can confirm. */
  awaitsPeer = false;
  readonly #context: StageContext;
  readonly #decision: Decision;
  readonly #own: Side;
  readonly #peer: Side;

  /** A stream that is not `shared`, such as what a decompressor gives, is judged on its own. */
  constructor(context: StageContext, shared: boolean) {
    const direction: Direction = context.direction ?? "c2s";
    this.#context = context;
    this.#decision = shared ? context.connection.stateOf(Decision) : new Decision();
    this.#own = this.#decision[direction];
    this.#peer = this.#decision[opposite(direction)];
  }

  get protocol(): KnownProtocol | undefined {
    return this.#decision.protocol;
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
    this.#own.lastRead = this.#context.scheduler.arrival.order;
  }

  /** Says whether this direction is sampling. */
  setUndecided(undecided: Undecided | undefined): void {
    this.#own.undecided = undecided;
  }

  /** Offers a length field to the other direction, which takes it only if its own bytes bear it out. */
  shareRule(rule: LengthRule | undefined): void {
    if (rule) this.#decision.rule = rule;
  }

  /** The protocol that begins with these bytes. Unless they are `atStart` of the stream, only a sure match counts. */
  recognise(
    protocols: readonly KnownProtocol[],
    bytes: Uint8Array,
    atStart: boolean,
  ): KnownProtocol | undefined {
    const { direction, connection: { serverPort = -1 } } = this.#context;
    const decided = this.#decision.protocol;
    if (atStart && decided && decided.match(bytes, direction) !== "no") return decided;
    const likely: KnownProtocol[] = [];
    this.awaitsPeer = false;
    for (const protocol of protocols) {
      const match = protocol.match(bytes, direction);
      if (match === "sure") return this.#decision.protocol = protocol;
      if (match === "no" || !atStart || direction === undefined) continue;
      const hasPort = protocol.ports?.includes(serverPort) ?? false;
      if (match === "likely" && (hasPort || this.#peer.likely.includes(protocol))) {
        return this.#decision.protocol = protocol;
      }
      if (match === "likely") likely.push(protocol);
      this.awaitsPeer ||= match === "likely" || hasPort;
    }
    if (atStart) this.#own.likely = likely;
    return undefined;
  }
}
