/** `auto` on a UDP flow. It gives each datagram to the flow's protocol, if it has one. */

import { chain } from "../../engine/stage/chain.ts";
import type { Reservation } from "../../engine/stage/context.ts";
import type { Link } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import type { Match } from "../../engine/stage/protocol_traits.ts";
import type { Arrival } from "../../engine/stage/scheduler.ts";
import { ConnectionEvidence } from "./connection_evidence.ts";
import type { KnownProtocol } from "./protocol_index.ts";
import type { AutoScope } from "./scope.ts";
import { WAIT_MS } from "./timing.ts";

/** At most this many datagrams wait for the other direction to confirm their protocol. */
const MAX_WAITING_DATAGRAMS = 16;

/** Datagrams that are likely to be a protocol, with their place in the output. */
interface Waiting {
  datagrams: { message: Message; arrival: Arrival }[];
  reservation: Reservation | undefined;
  cancelTimer(): void;
}

export class DatagramRecogniser {
  readonly #scope: AutoScope;
  readonly #evidence: ConnectionEvidence;
  readonly #unrecognised: (message: Message) => void;
  /** The protocol's stage, once it has been given a datagram. */
  #link: Link | undefined;
  #waiting: Waiting | undefined;

  /** `unrecognised` takes the datagrams that are no protocol's. */
  constructor(scope: AutoScope, unrecognised: (message: Message) => void) {
    this.#scope = scope;
    this.#evidence = new ConnectionEvidence(scope);
    this.#unrecognised = unrecognised;
  }

  message(message: Message): void {
    const evidence = this.#evidence;
    const protocol = evidence.protocol ?? evidence.recognise((protocol) => this.#match(protocol, message));
    if (protocol === undefined && evidence.isLikely && this.#wait(message)) return;
    if (protocol) evidence.releasePeer();
    this.release();
    this.#decode(message);
  }

  /** Decodes the datagrams that were waiting, with or without a protocol. */
  release(): void {
    if (this.#waiting === undefined) return;
    const { datagrams, reservation, cancelTimer } = this.#waiting;
    const { context } = this.#scope;
    this.#waiting = undefined;
    this.#evidence.setRelease(undefined);
    cancelTimer();
    for (const { message, arrival } of datagrams) {
      context.hold(-message.bytes.length);
      context.scheduler.asOf(arrival, () => this.#decode(message));
    }
    reservation?.release();
  }

  #match(protocol: KnownProtocol, { bytes }: Message): Match {
    return protocol.matchDatagram?.(bytes, this.#scope.context.direction) ?? "no";
  }

  /** Holds a datagram back. False means that there is no room. */
  #wait(message: Message): boolean {
    const { context } = this.#scope;
    const { datagrams } = this.#waiting ??= {
      datagrams: [],
      reservation: context.reserve(),
      cancelTimer: context.after(WAIT_MS, () => this.release()),
    };
    this.#evidence.setRelease(() => this.release());
    if (context.hold(message.bytes.length) && datagrams.length < MAX_WAITING_DATAGRAMS) {
      datagrams.push({ message, arrival: context.scheduler.arrival });
      return true;
    }
    context.hold(-message.bytes.length);
    return false;
  }

  #decode(message: Message): void {
    const { trials, context } = this.#scope;
    if (context.scheduler.hasDeferred) return context.scheduler.deferCall(this, this.#decode, message);
    const { protocol } = this.#evidence;
    if (protocol === undefined || this.#match(protocol, message) === "no") return this.#unrecognised(message);
    if (this.#link === undefined) {
      this.#scope.cached.protocol = protocol;
      this.#scope.report([protocol.stage, "auto"], { message: protocol.evidence });
      this.#link = chain(trials.stages(protocol.stage), context, this.#scope.after(protocol.stage, true));
    }
    this.#link.message(message);
  }
}
