/** Cuts one direction of a PostgreSQL connection into messages, from the first until encryption hides the rest. */

import { legacyText } from "../../core/bytes.ts";
import type { Direction } from "../../engine/stage/context.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { type ProtocolConnection, protocolStage } from "../../engine/stage/protocol.ts";
import type { Description } from "../common/describe.ts";
import { MessageReader } from "../common/message_reader.ts";
import { ClientMessages } from "./client.ts";
import { HEADER_BYTES, knownLengthAt, messageLengthAt, startupLengthAt, u32At } from "./frame.ts";
import { ServerMessages } from "./server.ts";
import { senderOfFirst } from "./signature.ts";
import { PostgresState } from "./state.ts";

/** The first byte of a TLS handshake record and of an alert. Neither begins a message of ours. */
const TLS_STARTS = [0x16, 0x15];

/** The types that the server may send at any moment. */
const ASYNCHRONOUS = "NSA";

/** How far past a CommandComplete we look for the end of its Query. */
const MAX_LOOKAHEAD_BYTES = 16_384;

class PostgresReader extends MessageReader {
  readonly #connection: ProtocolConnection<PostgresState>;
  readonly #state: PostgresState;
  readonly #tls: Stage;
  /** In a plain file, the first bytes decide these two. */
  #direction: Direction = "s2c";
  #side: ClientMessages | ServerMessages | undefined;
  /** Whether a message with a type has come, which ends the time for negotiation. */
  #hasBegun: boolean;
  /** The type of the message that is being read, if it has one. */
  #type: string | undefined;
  /** Whether the CommandComplete that is being read is the last of its Query. */
  #endsQuery = true;
  readonly stores = [this];

  constructor(input: FrameInput, connection: ProtocolConnection<PostgresState>, tls: Stage) {
    super(input, "PostgreSQL");
    this.#connection = connection;
    this.#state = connection.state;
    this.#tls = tls;
    this.#hasBegun = input.context.midstream;
  }

  override step(): boolean {
    const { input } = this;
    if (this.#side === undefined) {
      this.#direction = input.context.direction ?? senderOfFirst(input.unread);
      this.#side = new (this.#direction === "c2s" ? ClientMessages : ServerMessages)(this.#state);
    }
    // With a key log or `--starttls`, plain messages follow the upgrade, so it is the bytes that decide.
    if (this.#hasBegun || this.#state.isGssEncrypted || !TLS_STARTS.includes(input.data[input.start])) {
      return super.step();
    }
    this.#connection.handOver(this.#tls);
    return true;
  }

  protected lengthAt(bytes: Uint8Array, at: number): number | undefined {
    if (this.#state.isGssEncrypted) return at + 4 > bytes.length ? undefined : 4 + u32At(bytes, at);
    if (this.#direction === "c2s") {
      return bytes[at] === 0 ? startupLengthAt(bytes, at) : messageLengthAt(bytes, at);
    }
    if (this.#hasBegun || !"SNG".includes(String.fromCharCode(bytes[at]))) return messageLengthAt(bytes, at);
    return 1;
  }

  protected plausibleLengthAt(bytes: Uint8Array, at: number): number | undefined {
    return knownLengthAt(bytes, at, this.#direction);
  }

  /** A Query of several statements is answered by its last CommandComplete, and only ReadyForQuery shows which that is. */
  protected override isReadable(at: number, length: number): boolean {
    const { data, ended } = this.input;
    this.#endsQuery = true;
    if (data[at] !== 0x43 || this.#direction === "c2s" || !this.#state.pending.peek()?.isCompound) {
      return true;
    }
    for (let next = at + length; next - at < MAX_LOOKAHEAD_BYTES;) {
      const type = next < data.length ? String.fromCharCode(data[next]) : undefined;
      if (type !== undefined && !ASYNCHRONOUS.includes(type)) {
        this.#endsQuery = type === "Z";
        return true;
      }
      const size = type && messageLengthAt(data, next);
      if (size === 0) break;
      if (!size) return ended;
      next += size;
    }
    this.#endsQuery = false;
    return true;
  }

  /** The first messages of each side have no type, and nor has what GSSAPI encrypts. */
  protected override bodyAt(at: number, length: number): number {
    const first = this.input.data[at];
    const hasType = !this.#state.isGssEncrypted && (this.#direction === "c2s" ? first !== 0 : length > 1);
    this.#type = hasType ? String.fromCharCode(first) : undefined;
    return hasType ? HEADER_BYTES : 0;
  }

  protected read(message: Message): void {
    this.deliver(message, this.#describe(message));
  }

  protected override isOpening(bytes: Uint8Array): boolean {
    const opens = this.#direction === "c2s"
      ? Boolean(startupLengthAt(bytes, 0))
      : this.#state.negotiation !== undefined;
    if (opens) this.#hasBegun = false;
    return opens;
  }

  /** The columns of the result in progress. */
  get heldBytes(): number {
    return this.#side?.heldBytes ?? 0;
  }

  shed(): void {
    this.#side?.forget();
  }

  protected forget(): void {
    this.#state.forget();
    this.#side?.forget();
    this.#hasBegun = true;
  }

  #describe(message: Message): Description {
    const { bytes } = message;
    const side = this.#side!;
    if (this.#state.isGssEncrypted) return { type: "GSSEncrypted", display: "ciphertext" };
    if (this.#type === undefined) {
      return side instanceof ClientMessages
        ? side.startup(message, this.cursor(bytes, 4))
        : side.negotiation(message, legacyText(bytes));
    }
    this.#hasBegun = true;
    return side.describe(message, this.#type, this.cursor(bytes), this.#endsQuery);
  }
}

/** Makes the stage. `tls` reads what follows an upgrade. */
export function postgresStage(tls: Stage): Stage {
  return protocolStage({
    name: "postgres",
    state: PostgresState,
    read: (input, connection) => new PostgresReader(input, connection, tls),
  });
}
