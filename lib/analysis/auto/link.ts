/** The running `auto` stage: layers for each message, and a framing too for a stream. */

import { fieldOf } from "../../protocols/http1/fields.ts";
import { chain } from "../../engine/stage/chain.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { ByteSink, Link, Stage, StageContext } from "../../engine/stage/link.ts";
import type { Detection, Head, Message } from "../../engine/stage/message.ts";
import type { AutoScope } from "./scope.ts";
import { describeContent } from "./describe.ts";
import { LayerDetector, type Layers, layerStages } from "../layers/layer_detector.ts";
import { type CachedDetection, DetectionCache } from "./detection_cache.ts";
import { StreamDetector } from "./detector.ts";
import { readDocument } from "./document.ts";
import { beginsRecord, describeRecords } from "../../protocols/tls/records.ts";
import { TrialRunner } from "../trial_runner.ts";

/** How many stages `auto` puts in front of a stream's framer, at most. */
const MAX_WRAPPERS = 8;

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
  readonly #scope: AutoScope;
  #peeler: LayerDetector | undefined;
  #isDtls = false;

  constructor(scope: AutoScope) {
    this.#scope = scope;
  }

  message(message: Message): void {
    const { trials, next, context, before } = this.#scope;
    const framer = bodyFramer(message);
    if (framer) return this.#cutting(framer).message(message);
    if (before.length === 0 && beginsRecord("DTLS", message.bytes)) {
      if (!this.#isDtls) this.#scope.report(["raw"], { message: describeRecords("DTLS", message.bytes) });
      this.#isDtls = true;
      return next.message(trials.tryOn("raw", message).messages[0]);
    }
    this.#peeler ??= new LayerDetector(
      trials,
      next,
      context,
      undefined,
      (...found) => this.#report(...found),
    );
    this.#peeler.message(message);
  }

  stream(head: Head): ByteSink {
    const { trials, context, before } = this.#scope;
    const isTooDeep =
      before.length - trials.setup.before.length >= Math.min(MAX_WRAPPERS, context.limits.depth);
    if (head.root && !isTooDeep) return new StreamDetector(this.#scope, head);
    const framer = bodyFramer(head);
    return framer
      ? this.#cutting(framer).stream(head)
      : readDocument(head, context, (body) => this.message(body));
  }

  close(): void {
    this.#scope.next.close();
  }

  #cutting(framer: string): Link {
    if (this.#peeler === undefined) this.#report("auto");
    return chain(
      this.#scope.trials.stages(framer),
      this.#scope.context,
      this.#scope.after(framer, true),
    );
  }

  #report(layers: Layers, example?: Message): void {
    const content = example && describeContent(example.bytes);
    if (layers.length === 0 && !content && this.#scope.before.length === 0) return;
    const message = layers === "auto"
      ? "the layers differ from one message to another"
      : `the first message ${layers.length > 0 ? "decodes" : "has no more layers"}${
        content ? `: ${content}` : ""
      }`;
    const stages = layers.length + this.#scope.before.length > 0 ? layerStages(layers) : undefined;
    this.#scope.report(stages, { message });
  }
}

class Place implements AutoScope {
  readonly cached: CachedDetection;

  constructor(
    readonly shared: { trials: TrialRunner; cache: DetectionCache },
    readonly next: Link,
    readonly context: StageContext,
    readonly before: readonly string[],
    readonly quiet: boolean,
  ) {
    this.cached = shared.cache.for(context, before);
  }

  get trials(): TrialRunner {
    return this.shared.trials;
  }

  after(stage: string, quiet: boolean): Link {
    return new AutoLink(
      new Place(this.shared, this.next, this.context, [...this.before, stage], this.quiet || quiet),
    );
  }

  report(stages: readonly string[] | undefined, finding: Omit<Detection, "as">, again?: boolean): void {
    if (this.quiet) return;
    const { before } = this;
    // What was found so far is worth having, even if what it holds is not known.
    const found = stages ?? (before.length > this.trials.setup.before.length ? ["auto"] : undefined);
    this.cached.report(
      this.context,
      found ? { as: [...before, ...found].join(" | "), ...finding } : finding,
      again,
    );
  }
}

/** Makes the stage. */
export function autoStage(setup: Setup): Stage {
  const shared = { trials: new TrialRunner(setup), cache: new DetectionCache() };
  return {
    frames: true,
    encoder: () => ({ encode: (bytes) => bytes }),
    link: (next, context) => new AutoLink(new Place(shared, next, context, setup.before, false)),
  };
}
