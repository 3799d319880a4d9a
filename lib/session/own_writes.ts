/** `--show-sent` where our pipeline has no framer. The stream would be one message, shown only at its end. */

import type { Pipeline } from "../engine/pipeline/compile.ts";
import { chain } from "../engine/stage/chain.ts";
import type { ByteSink, Link, Stage } from "../engine/stage/link.ts";
import { Head } from "../engine/stage/message.ts";
import { WRITE_CHUNK_BYTES } from "../io/net/socket.ts";

/** Gives the next stage a stream of its own for each message. */
class Cutter implements Link {
  #head: Head | undefined;
  #sink: ByteSink | undefined;
  /** The wire bytes since the last cut. */
  #offset = 0;
  wire = 0;

  constructor(readonly next: Link) {}

  message: Link["message"] = (message) => this.next.message(message);

  stream(parent: Head): ByteSink {
    const write = (chunk: Uint8Array) => {
      if (this.#head === undefined) {
        this.#head = new Head(this.#offset, parent.layers);
        this.#head.header = parent.header;
        this.#sink = this.next.stream(this.#head);
      }
      this.#sink!.write(chunk);
    };
    return { write, gap() {}, end: () => this.cut() };
  }

  cut(): void {
    if (this.#head === undefined) return;
    this.#head.wire = this.#head.span = this.wire;
    this.#sink!.end();
    [this.#offset, this.wire, this.#head] = [this.#offset + this.wire, 0, undefined];
  }

  close(): void {
    this.next.close();
  }
}

/** The stages that make a message of each write. Those before a final parser read one stream, as they wrote it. */
export function cutAtWrites({ stages, definitions }: Pipeline): Stage[] {
  const streamed = definitions.at(-1)!.kind === "parser" ? stages.length - 1 : stages.length;
  const cutting: Stage = {
    frames: true,
    link(next, context) {
      const cutter = new Cutter(next);
      const link = chain(stages.slice(0, streamed), context, cutter);
      return {
        message: (message) => link.message(message),
        stream(head) {
          const sink = link.stream(head);
          const write = (chunk: Uint8Array) => {
            cutter.wire += chunk.length;
            sink.write(chunk);
            // A longer message is written in chunks of exactly this size.
            if (chunk.length !== WRITE_CHUNK_BYTES) context.scheduler.inOrder(() => cutter.cut());
          };
          return { write, gap() {}, end: () => sink.end() };
        },
        close: () => link.close(),
      };
    },
  };
  return [cutting, ...stages.slice(streamed)];
}
