/** Joins stages into a running pipeline. */

import type { Limits } from "../../core/limits.ts";
import { type Output, type StageContext, standaloneContext } from "./context.ts";
import { extendHead, gather } from "./gather.ts";
import type { ByteSink, Link, Stage } from "./link.ts";
import { Head, Message, type Problem } from "./message.ts";

const NO_LAYERS: readonly string[] = [];

/** The links of `stages`, leading to `last`, which by default hands each message to the context's output. */
export function chain(
  stages: readonly Stage[],
  context: StageContext,
  last: Link = new OutputLink(context),
): Link {
  return stages.reduceRight((next, stage) => stage.link(next, context), last);
}

/** The end of a chain. A message whose bytes come in pieces is gathered first. */
class OutputLink implements Link {
  constructor(readonly context: StageContext) {}

  message(message: Message): void {
    this.context.out.message(message);
  }

  stream(head: Head): ByteSink {
    return gather("", head, this.context, (message) => this.message(message));
  }

  close(): void {}
}

class RootStream implements ByteSink {
  constructor(readonly head: Head, readonly sink: ByteSink) {}

  write(chunk: Uint8Array): void {
    extendHead(this.head, chunk);
    this.sink.write(chunk);
  }

  gap(count: number): void {
    this.sink.gap(count);
  }

  end(): void {
    this.sink.end();
  }
}

/** Feeds a link the stream of a connection or a file, from `offset` on. */
export function openStream(link: Link, offset = 0, layers = NO_LAYERS): ByteSink {
  const head = new Head(offset, layers, true);
  return new RootStream(head, link.stream(head));
}

/** A datagram as a message. `offset` is the total of those before it. */
export function datagram(bytes: Uint8Array, offset = 0): Message {
  return new Message(bytes, offset, bytes, NO_LAYERS);
}

/** Runs stages over a whole stream, to see what they make of it. */
export function tryStages(
  stages: readonly Stage[],
  bytes: Uint8Array,
  limits?: Limits,
): { messages: Message[]; problems: Problem[] } {
  const messages: Message[] = [];
  const problems: Problem[] = [];
  const out: Output = { message: (m) => messages.push(m), problem: (p) => problems.push(p), detected() {} };
  const link = chain(stages, standaloneContext(out, limits));
  const sink = openStream(link);
  sink.write(bytes);
  sink.end();
  link.close();
  return { messages, problems };
}
