/** Cuts one direction of a TLS connection into records, and describes those that are not encrypted. */

import { INTEGERS, readUint } from "../../core/integers.ts";
import { bytesValue } from "../../core/value.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { protocolStage } from "../../engine/stage/protocol.ts";
import { describe, type Description } from "../common/describe.ts";
import { MessageReader } from "../common/message_reader.ts";
import { isFailure, readAlert } from "./alert.ts";
import {
  ALERT,
  APPLICATION_DATA,
  CHANGE_CIPHER_SPEC,
  CLIENT_HELLO,
  HANDSHAKE,
  HEADER_BYTES,
  recordLengthAt,
  SERVER_HELLO,
} from "./frame.ts";
import { HandshakeJoiner, type HandshakeMessage, readHello } from "./handshake.ts";
import {
  describeClientHello,
  type DescribedHandshake,
  describeOther,
  describeServerHello,
} from "./handshake_fields.ts";
import { contentTypeName, handshakeName, TLS_1_3, versionName } from "./names.ts";
import { UPGRADE_ADVICE } from "./signature.ts";
import { TlsState } from "./state.ts";

/** Whether a record's content is handshake messages from its first byte. Ciphertext hardly ever looks so. */
function beginsHandshake(content: Uint8Array): boolean {
  return content.length >= 4 && handshakeName(content[0]) !== undefined && content[1] === 0 &&
    (content[0] <= SERVER_HELLO ? content[4] === 3 : readUint(content, 1, INTEGERS.u24be) < 2 ** 15);
}

class TlsReader extends MessageReader {
  readonly #state: TlsState;
  readonly #joiner = new HandshakeJoiner();
  /** Whether the next record of a handshake is encrypted. It is unknown until a hello or a ChangeCipherSpec shows it. */
  #isEncrypted: boolean | undefined;

  constructor(input: FrameInput, state: TlsState) {
    super(input, "TLS", 2);
    this.#state = state;
  }

  protected lengthAt(bytes: Uint8Array, at: number): number | undefined {
    return recordLengthAt(bytes, at);
  }

  protected plausibleLengthAt(bytes: Uint8Array, at: number): number | undefined {
    const length = recordLengthAt(bytes, at);
    return length === HEADER_BYTES ? 0 : length;
  }

  protected forget(): void {
    this.#joiner.reset();
    this.#isEncrypted ||= undefined;
  }

  protected read(message: Message): void {
    const record = message.bytes;
    message.bytes = record.subarray(HEADER_BYTES);
    const header = { version: versionName(record[1] << 8 | record[2]) };
    describe(message, { type: contentTypeName(record[0]), header, ...this.#describe(message, record[0]) });
    this.input.context.out.message(message);
  }

  #describe(message: Message, type: number): Partial<Description> {
    const content = message.bytes;
    if (type === CHANGE_CIPHER_SPEC) {
      // In TLS 1.3 this record means nothing, and a second hello may follow it.
      this.#isEncrypted = this.#state.version !== TLS_1_3;
      return { display: "routine" };
    }
    const alert = type === ALERT ? readAlert(content) : undefined;
    if (alert) {
      if (isFailure(alert)) message.error = { code: alert.code, message: alert.name };
      if (alert.level === "fatal") this.#answer(message);
      return { detail: `${alert.level} ${alert.name}`, value: alert, display: "brief" };
    }
    if (type === HANDSHAKE && this.#isClear(content)) return this.#handshake(message);
    return { detail: type === APPLICATION_DATA ? undefined : "(encrypted)", display: "ciphertext" };
  }

  #isClear(content: Uint8Array): boolean {
    if (this.#isEncrypted === undefined && (beginsHandshake(content) || content.length < 16)) {
      this.#isEncrypted = false;
    }
    // One direction alone does not show the version, but a hello behind a ChangeCipherSpec does.
    return this.#isEncrypted === false ||
      (this.#state.version === undefined && content[0] === CLIENT_HELLO && beginsHandshake(content));
  }

  #handshake(message: Message): Partial<Description> {
    const parts = this.#joiner.add(message.bytes).map((part) => this.#describePart(message, part));
    const phrases = parts.map(({ name, detail }) => detail ? `${name} ${detail}` : name);
    const { pendingType } = this.#joiner;
    if (pendingType !== undefined) phrases.push(`part of a ${handshakeName(pendingType) ?? "message"}`);
    const value = { messages: parts.map(({ name }) => name) };
    for (const { fields } of parts) Object.assign(value, fields);
    return {
      summary: phrases.join("; ") || undefined,
      value: { ...value, data: bytesValue(message.bytes) },
      display: "brief",
    };
  }

  #describePart(message: Message, part: HandshakeMessage): DescribedHandshake {
    if (part.type !== CLIENT_HELLO && part.type !== SERVER_HELLO) return describeOther(part);
    const hello = readHello(part.body, part.type === CLIENT_HELLO);
    if (part.type === CLIENT_HELLO) {
      this.#state.awaitsAnswer = true;
      message.exchange = {
        role: "request",
        id: "hello",
        operation: () => `ClientHello ${hello.sni ?? ""}`.trim(),
      };
      return describeClientHello(hello);
    }
    this.#state.version = hello.versions[0];
    this.#answer(message);
    return describeServerHello(hello);
  }

  #answer(message: Message): void {
    if (this.#state.awaitsAnswer) message.exchange = { role: "answer", id: "hello" };
    this.#state.awaitsAnswer = false;
  }
}

/** Says, once, that a protocol has handed its connection over, and how to see the rest. */
function announceUpgrade({ parent, context }: FrameInput, state: TlsState): void {
  if (state.isAnnounced || parent.layers.length === 0) return;
  state.isAnnounced = true;
  const message = `it upgrades to TLS here, and the rest is encrypted; ${UPGRADE_ADVICE}`;
  context.out.detected({ as: parent.layers.join(" | "), message });
}

/** Makes the stage. */
export function tlsStage({ before }: Setup): Stage {
  return protocolStage({
    name: "tls",
    state: TlsState,
    read(input, { state }) {
      // If no stage is written before this one, any layers are those of a protocol that runs it.
      if (before.length === 0) announceUpgrade(input, state);
      return new TlsReader(input, state);
    },
  });
}
