/** The running `auto` stage: layers for each message, and a framing too for a stream. */

import { fieldOf } from "../../protocols/http1/fields.ts";
import { chain } from "../../engine/stage/chain.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { ByteSink, Flow, Link, Stage } from "../../engine/stage/link.ts";
import type { Detection, Head, Message } from "../../engine/stage/message.ts";
import type { Context } from "./scope.ts";
import { describeContent } from "./describe.ts";
import { type Layers, layerStages, MessagePeeler } from "../layers/peeler.ts";
import { type Lesson, Lessons } from "./detection_cache.ts";
import { StreamDetector } from "./detector.ts";
import { readDocument } from "./document.ts";
import { beginsRecord, describeRecords } from "../../protocols/tls/records.ts";
import { Workshop } from "../trial_runner.ts";

/** How many stages `auto` puts in front of a stream's framer, at most. */
const MOST_WRAPPERS = 8;

/** The framer for each type of HTTP body that holds many messages, and may never end. */
const BODY_FRAMERS: [type: RegExp, framer: string][] = [
  [/^multipart\//i, "multipart"],
  [/^(text\/event-stream|application\/(x-)?(ndjson|jsonl|json-?lines|stream\+json))/i, "lines"],
];

function bodyFramer({ header, layers }: Message): string | undefined {
  if (header?.headers === undefined || !layers.includes("http")) return undefined;
  const type = fieldOf(header.headers, "content-type");
  const framer = BODY_FRAMERS.find(([pattern]) => pattern.test(type))?.[1];
  return framer && !layers.includes(framer) ? framer : undefined;
}

class AutoLink implements Link {
  readonly #context: Context;
  #peeler: MessagePeeler | undefined;
  #isDtls = false;

  constructor(context: Context) {
    this.#context = context;
  }

  message(message: Message): void {
    const { workshop, next, flow, before } = this.#context;
    const framer = bodyFramer(message);
    if (framer) return this.#cutting(framer).message(message);
    if (before.length === 0 && beginsRecord("DTLS", message.bytes)) {
      if (!this.#isDtls) this.#context.report(["raw"], { message: describeRecords("DTLS", message.bytes) });
      this.#isDtls = true;
      return next.message(workshop.tryOn("raw", message).messages[0]);
    }
    this.#peeler ??= new MessagePeeler(workshop, next, flow, undefined, (...found) => this.#report(...found));
    this.#peeler.message(message);
  }

  stream(head: Head): ByteSink {
    const { workshop, flow, before } = this.#context;
    const isTooDeep =
      before.length - workshop.setup.before.length >= Math.min(MOST_WRAPPERS, flow.limits.depth);
    if (head.root && !isTooDeep) return new StreamDetector(this.#context, head);
    const framer = bodyFramer(head);
    return framer
      ? this.#cutting(framer).stream(head)
      : readDocument(head, flow, (body) => this.message(body));
  }

  close(): void {
    this.#context.next.close();
  }

  #cutting(framer: string): Link {
    if (this.#peeler === undefined) this.#report("auto");
    return chain(
      this.#context.workshop.stages(framer),
      this.#context.flow,
      this.#context.after(framer, true),
    );
  }

  #report(layers: Layers, example?: Message): void {
    const content = example && describeContent(example.bytes);
    if (layers.length === 0 && !content && this.#context.before.length === 0) return;
    const message = layers === "auto"
      ? "the layers differ from one message to another"
      : `the first message ${layers.length > 0 ? "decodes" : "has no more layers"}${
        content ? `: ${content}` : ""
      }`;
    const stages = layers.length + this.#context.before.length > 0 ? layerStages(layers) : undefined;
    this.#context.report(stages, { message });
  }
}

class Place implements Context {
  readonly lesson: Lesson;

  constructor(
    readonly shared: { workshop: Workshop; lessons: Lessons },
    readonly next: Link,
    readonly flow: Flow,
    readonly before: readonly string[],
    readonly quiet: boolean,
  ) {
    this.lesson = shared.lessons.for(flow, before);
  }

  get workshop(): Workshop {
    return this.shared.workshop;
  }

  after(stage: string, quiet: boolean): Link {
    return new AutoLink(
      new Place(this.shared, this.next, this.flow, [...this.before, stage], this.quiet || quiet),
    );
  }

  report(stages: readonly string[] | undefined, finding: Omit<Detection, "as">, again?: boolean): void {
    if (this.quiet) return;
    const { before } = this;
    // What was found so far is worth having, even if what it holds is not known.
    const found = stages ?? (before.length > this.workshop.setup.before.length ? ["auto"] : undefined);
    this.lesson.report(
      this.flow,
      found ? { as: [...before, ...found].join(" | "), ...finding } : finding,
      again,
    );
  }
}

/** Makes the stage. */
export function autoStage(setup: Setup): Stage {
  const shared = { workshop: new Workshop(setup), lessons: new Lessons() };
  return {
    frames: true,
    encoder: () => ({ encode: (bytes) => bytes }),
    link: (next, flow) => new AutoLink(new Place(shared, next, flow, setup.before, false)),
  };
}
