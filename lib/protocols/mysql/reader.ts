/** Cuts one direction of a MySQL connection into packets. */

import { concat } from "../../core/bytes.ts";
import type { ValueObject } from "../../core/value.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { type ProtocolConnection, protocolStage } from "../../engine/stage/protocol.ts";
import { withExtra } from "../common/describe.ts";
import { MessageReader } from "../common/message_reader.ts";
import { helloAt } from "../tls/frame.ts";
import { ClientPackets, isCommand } from "./client.ts";
import { bodySizeAt, ERROR, HEADER_BYTES, MAX_BODY_BYTES, OK } from "./frame.ts";
import { ServerPackets } from "./server.ts";
import { matchGreeting, senderOfFirst } from "./signature.ts";
import { MysqlState } from "./state.ts";

/** A compressed packet's header also has the size of its body before compression, or zero if it was left as it was. */
const COMPRESSED_HEADER_BYTES = 7;

/** The body of a packet, joined with those that continue it. */
function bodyOf(packets: Uint8Array): Uint8Array {
  const parts: Uint8Array[] = [];
  for (let at = HEADER_BYTES; at <= packets.length; at += HEADER_BYTES + MAX_BODY_BYTES) {
    parts.push(packets.subarray(at, at + MAX_BODY_BYTES));
  }
  return concat(parts);
}

/** For a packet's first byte and its size. Quit (1) has no arguments, and InitDatabase (2) and Query (3) have some. */
function isUsualCommand(code: number, size: number): boolean {
  return isCommand(code) && (code > 3 || (code === 1 ? size <= 1 : size > 1));
}

/** For a packet's first byte and its size. An answer begins with the number of its columns, an OK or an error. */
function beginsAnswer(first: number, size: number): boolean {
  return size <= 2 ? first > 0 : size >= 7 && size < 1000 && (first === OK || first === ERROR);
}

class MysqlReader extends MessageReader {
  readonly #connection: ProtocolConnection<MysqlState>;
  readonly #state: MysqlState;
  readonly #tls: Stage;
  #side: ClientPackets | ServerPackets | undefined;
  #askedForTls = false;
  readonly stores = [this];

  constructor(input: FrameInput, connection: ProtocolConnection<MysqlState>, tls: Stage) {
    super(input, "MySQL", 1);
    this.#connection = connection;
    this.#state = connection.state;
    this.#tls = tls;
  }

  override step(): boolean {
    const { input } = this;
    if (this.#side === undefined) {
      if (input.context.direction === undefined && input.available <= HEADER_BYTES) return false;
      const isClient = (input.context.direction ?? senderOfFirst(input.unread)) === "c2s";
      this.#side = isClient ? new ClientPackets(this.#state) : new ServerPackets(this.#state);
      const isMidstream = input.context.midstream && !this.isOpening(input.unread);
      if (isMidstream && this.#side instanceof ServerPackets) this.#side.forget();
    }
    if (!this.#askedForTls) return super.step();
    // With a key log or `--starttls`, plain packets follow the request, so it is the bytes that decide.
    const hello = helloAt(input.data, input.start);
    if (hello === undefined) return false;
    this.#askedForTls = false;
    if (hello === 0) return true;
    this.#connection.handOver(this.#tls);
    this.#connection.handOverPeer(this.#tls);
    return true;
  }

  protected lengthAt(bytes: Uint8Array, at: number): number | undefined {
    if (at + HEADER_BYTES > bytes.length) return undefined;
    if (this.#state.isCompressed) return COMPRESSED_HEADER_BYTES + bodySizeAt(bytes, at);
    for (let end = at; end + HEADER_BYTES <= bytes.length;) {
      const size = bodySizeAt(bytes, end);
      end += HEADER_BYTES + size;
      if (size < MAX_BODY_BYTES || end - at > this.input.context.limits.message) return end - at;
    }
  }

  /** We look for a command, or for the first packet of an answer. The next packet must follow it in number, or begin anew. */
  protected plausibleLengthAt(bytes: Uint8Array, at: number): number | undefined {
    if (at + HEADER_BYTES >= bytes.length) return undefined;
    const size = bodySizeAt(bytes, at);
    const first = bytes[at + HEADER_BYTES];
    const isClient = this.#side instanceof ClientPackets;
    const begins = isClient
      ? bytes[at + 3] === 0 && isUsualCommand(first, size)
      : bytes[at + 3] === 1 && beginsAnswer(first, size);
    const next = at + HEADER_BYTES + size;
    const isFollowed = next === bytes.length || (isClient ? [0] : [1, 2]).includes(bytes[next + 3]);
    // A packet that has not all arrived is more likely to be chance, and waiting for it would hold back the real ones.
    return begins && size > 0 && isFollowed ? HEADER_BYTES + size : 0;
  }

  protected override isOpening(bytes: Uint8Array): boolean {
    if (this.#side instanceof ServerPackets) return matchGreeting(bytes) === "sure";
    return bytes[3] === 1 && this.#state.capabilities !== undefined;
  }

  /** The columns of the result in progress. */
  get heldBytes(): number {
    return this.#side instanceof ServerPackets ? this.#side.heldBytes : 0;
  }

  shed(): void {
    this.forget();
  }

  protected forget(): void {
    this.#state.forget();
    if (this.#side instanceof ServerPackets) this.#side.forget();
  }

  protected read(message: Message): void {
    const { bytes } = message;
    const sequence = bytes[3];
    if (this.#state.isCompressed) {
      message.bytes = bytes.subarray(COMPRESSED_HEADER_BYTES);
      return this.deliver(message, {
        type: "Compressed",
        header: { sequence, fullSize: bodySizeAt(bytes, HEADER_BYTES) },
      });
    }
    const cursor = this.cursor(message.bytes = bodyOf(bytes));
    const description = this.#side!.describe(message, sequence, cursor);
    if (description.value) withExtra(description.value as ValueObject, cursor);
    description.header = { ...description.header, sequence };
    this.#askedForTls = description.type === "SSLRequest";
    this.deliver(message, description);
  }
}

/** Makes the stage. `tls` reads what follows an upgrade. */
export function mysqlStage(tls: Stage): Stage {
  return protocolStage({
    name: "mysql",
    state: MysqlState,
    read: (input, connection) => new MysqlReader(input, connection, tls),
  });
}
