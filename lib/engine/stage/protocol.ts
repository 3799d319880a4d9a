/**
 * A protocol reads both directions of a connection, with one state. Like any stage it is synchronous and free of I/O.
 *
 * To say which request a message answers, it gives both the same `exchange` id. To let another protocol take over, as
 * WebSocket does from HTTP, it calls `handOver`.
 */

import { EMPTY } from "../../core/bytes.ts";
import { overLimit } from "../../core/limits.ts";
import { type Direction, opposite } from "./context.ts";
import { type FrameInput, framer } from "./framer.ts";
import { extendHead } from "./gather.ts";
import type { Reader } from "./input.ts";
import type { ByteSink, Stage } from "./link.ts";
import { Head } from "./message.ts";
import type { StateAccount, Store } from "./state_budget.ts";

/** What a protocol is made of. */
export interface Protocol<State> {
  /** The layer that its messages get. */
  name: string;
  /**
   * The class of its state. Each connection has one instance, even if its directions have different pipelines. What a
   * peer can make grow belongs in its `stores`, a list of {@linkcode Store}s, which count against `--max-buffered`.
   */
  state: new () => State;
  /** Makes the reader for one direction. A connection may show only one of them. */
  read(input: FrameInput, connection: ProtocolConnection<State>): Reader;
  encoder?: Stage["encoder"];
}

/** The state of a protocol whose directions share nothing. */
export class Stateless {}

/** A connection as the reader of one direction sees it. */
export interface ProtocolConnection<State> {
  readonly state: State;
  /**
   * Gives the unread bytes of this direction, and all later ones, to another stage, or without one to the rest of the
   * pipeline. The reader is not called again.
   */
  handOver(successor?: Stage): void;
  /** Does the same for the other direction, from its next unread byte. It must be between two messages. */
  handOverPeer(successor?: Stage): void;
}

/** A hand-over that one direction has asked of the other, and that the other has yet to make. */
class PeerHandover {
  pending: { protocol: string; direction: Direction; successor: Stage | undefined } | undefined;
}

/** Drives a protocol's reader until it hands over, and its successor from then on. */
class ProtocolDriver<State> implements Reader, ProtocolConnection<State> {
  readonly state: State;
  readonly #input: FrameInput;
  readonly #reader: Reader;
  /** Undefined unless the input is one direction of a connection. */
  readonly #direction: Direction | undefined;
  readonly #peerHandover: PeerHandover;
  readonly #stateAccount: StateAccount | undefined;
  readonly #readerAccount: StateAccount | undefined;
  #successor: { head: Head; sink: ByteSink } | undefined;
  /** The size of the gap that the reader is being told of. A successor's stream begins before it. */
  #missing = 0;

  constructor(protocol: Protocol<State>, input: FrameInput) {
    const { connection, direction } = input.context;
    this.#input = input;
    this.#direction = input.root ? direction : undefined;
    this.#peerHandover = connection.stateOf(PeerHandover);
    this.state = connection.stateOf(protocol.state);
    this.#reader = protocol.read(input, this);
    this.#stateAccount = connection.accountOf((this.state as { stores?: Store[] }).stores);
    this.#readerAccount = connection.accountOf(this.#reader.stores);
  }

  handOver(successor?: Stage): void {
    const input = this.#input;
    const { offset, layers } = input.head(input.offset - this.#missing);
    // A root head gives each of the successor's frames an offset of its own.
    const head = new Head(offset, layers, input.root);
    const link = successor?.link(input.next, input.context) ?? input.next;
    this.#successor = { head, sink: link.stream(head) };
  }

  handOverPeer(successor?: Stage): void {
    if (this.#direction === undefined) return;
    this.#peerHandover.pending = {
      protocol: this.#input.stage,
      direction: opposite(this.#direction),
      successor,
    };
  }

  step(): boolean {
    this.#followPeer();
    if (this.#successor === undefined) {
      const hasStepped = this.#reader.step();
      this.#count(this.#stateAccount);
      this.#count(this.#readerAccount);
      return hasStepped || this.#successor !== undefined;
    }
    const bytes = this.#input.take(this.#input.available);
    extendHead(this.#successor.head, bytes);
    this.#successor.sink.write(bytes);
    return true;
  }

  gap(count: number, inStep: boolean): void {
    this.#missing = count;
    this.#followPeer();
    if (this.#successor === undefined) this.#reader.gap?.(count, inStep);
    this.#missing = 0;
    this.#successor?.sink.gap(count);
  }

  end(): void {
    const { scheduler } = this.#input.context;
    // A reader that was waiting to see more can decide now that nothing follows.
    while (this.#input.available > 0 && this.step()) {
      if (scheduler.paused) return scheduler.defer(() => this.end());
    }
    if (this.#successor) this.#successor.sink.end();
    else this.#reader.end?.();
    if (this.#readerAccount) this.#input.context.connection.closeAccounts(this.#readerAccount);
  }

  #count(account: StateAccount | undefined): void {
    if (account === undefined || account.update()) return;
    const input = this.#input;
    const what =
      "What this connection's earlier messages defined or asked is forgotten: the state of all connections, " +
      "taken four times,";
    input.reportSkipped();
    input.report(overLimit(what, input.context.limits, "buffered"), {
      offset: input.offset,
      size: 0,
      bytes: EMPTY,
    });
  }

  #followPeer(): void {
    const { pending } = this.#peerHandover;
    if (
      pending === undefined || pending.direction !== this.#direction || pending.protocol !== this.#input.stage
    ) return;
    this.#peerHandover.pending = undefined;
    if (this.#successor === undefined) this.handOver(pending.successor);
  }
}

/** A protocol as a stage of a pipeline. */
export function protocolStage<State>(protocol: Protocol<State>): Stage {
  const { name, encoder } = protocol;
  return framer(name, { read: (input) => new ProtocolDriver(protocol, input), encoder });
}
