/** Reads a connection's PROXY header, and hands the rest to the later stages. */

import { viewOf } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import type { ValueObject } from "../../core/value.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import type { Stage } from "../../engine/stage/link.ts";
import { problemWith } from "../../engine/stage/message.ts";
import { type ProtocolConnection, protocolStage, Stateless } from "../../engine/stage/protocol.ts";
import { versionOf } from "./frame.ts";
import { FIXED_BYTES, MAX_LINE_BYTES, parseBinary, parseLine } from "./header.ts";

function summaryOf({ command, family, source, destination }: ValueObject): string {
  if (command === "LOCAL") return "PROXY LOCAL";
  return source === undefined ? `PROXY ${family}` : `PROXY ${family} ${source} → ${destination}`;
}

class HeaderReader implements Reader {
  constructor(readonly input: FrameInput, readonly connection: ProtocolConnection<Stateless>) {}

  step(): boolean {
    const { input } = this;
    const version = input.context.direction !== "s2c" && versionOf(input.unread);
    if (version === undefined && !input.ended) return false;
    if (version) {
      const length = version === 1 ? this.#lineLength() : this.#binaryLength();
      input.expected = length;
      if (length === undefined || input.available < length) return false;
      this.#readHeader(length, version === 1 ? parseLine : parseBinary);
    }
    this.connection.handOver();
    return true;
  }

  gap(): void {
    this.connection.handOver();
  }

  #lineLength(): number | undefined {
    const line = this.input.unread.subarray(0, MAX_LINE_BYTES);
    return line.indexOf(0x0a) + 1 || (line.length === MAX_LINE_BYTES ? MAX_LINE_BYTES : undefined);
  }

  #binaryLength(): number | undefined {
    const { unread } = this.input;
    return unread.length < FIXED_BYTES ? undefined : FIXED_BYTES + viewOf(unread).getUint16(FIXED_BYTES - 2);
  }

  #readHeader(length: number, parse: (bytes: Uint8Array) => ValueObject): void {
    const { input } = this;
    const message = input.cut(length, 0, 0);
    let fields: ValueObject;
    try {
      fields = parse(message.frame);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      return input.context.out.problem(problemWith(message, input.stage, error));
    }
    message.addHeader(fields);
    message.summary = summaryOf(fields);
    message.display = "brief";
    input.context.out.message(message);
  }
}

/** Takes the header off a stream or a datagram. The framer, if there is one, is among the later stages. */
export function proxyprotoStage(): Stage {
  const read = (input: FrameInput, connection: ProtocolConnection<Stateless>) =>
    new HeaderReader(input, connection);
  return { ...protocolStage({ name: "proxyproto", state: Stateless, read }), frames: false };
}
