/** Runs a pipeline backwards. */

import { concat, EMPTY } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import type { ValueObject } from "../../core/value.ts";
import type { Direction } from "../stage/context.ts";
import type { Encoder } from "../stage/link.ts";
import type { Message } from "../stage/message.ts";
import type { Pipeline } from "./compile.ts";

/** Encodes the messages of one direction of one connection. */
export class PipelineEncoder {
  /** Innermost first. */
  readonly #encoders: Encoder[];
  /** Whether the last stage parses a body that may be left out. */
  readonly #parsesBody: boolean;

  /** Throws a UsageError if a stage cannot encode. */
  constructor(
    { stages, calls, definitions }: Pipeline,
    setting: { direction?: Direction; datagrams?: boolean } = {},
  ) {
    this.#parsesBody = calls.length > 1 && definitions.at(-1)!.kind === "parser";
    const firstFramer = stages.findIndex((stage) => stage.frames);
    this.#encoders = stages.map(({ encoder }, index) => {
      const { name, place } = calls[index];
      if (!encoder) {
        throw new UsageError(`${name} can only decode, so this pipeline cannot build messages`, place);
      }
      const streaming = !setting.datagrams && (firstFramer < 0 || index < firstFramer);
      const cutsStream = !setting.datagrams && index === firstFramer;
      return encoder({ streaming, cutsStream, direction: setting.direction ?? "c2s" });
    }).reverse();
  }

  /** The wire bytes for one message, which is JSON text if the last stage is a parser. It may answer a `request`. */
  encode(message: Uint8Array, header?: ValueObject, request?: Message): Uint8Array {
    const headerAlone = header !== undefined && message.length === 0 && this.#parsesBody;
    return this.#encoders.slice(headerAlone ? 1 : 0).reduce(
      (bytes, one) => one.encode(bytes, header, request),
      message,
    );
  }

  /** The bytes that end the stream, if any. */
  end(): Uint8Array {
    return this.#encoders.reduce((bytes, encoder) => {
      return concat([bytes.length > 0 ? encoder.encode(bytes, undefined) : EMPTY, encoder.end?.() ?? EMPTY]);
    }, EMPTY);
  }
}
