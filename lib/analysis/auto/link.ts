/** The running `auto` stage: layers for each message, and a framing too for a stream. */

import { EMPTY } from "../../core/bytes.ts";
import { chain, openStream } from "../../engine/stage/chain.ts";
import type { StageContext } from "../../engine/stage/context.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { ByteSink, Link, Stage } from "../../engine/stage/link.ts";
import type { Detection, Head, Message } from "../../engine/stage/message.ts";
import { beginsDtls, describeDtls } from "../../protocols/tls/dtls.ts";
import { LayerDetector, type Layers, layerStages, MIXED_LAYERS } from "../layers/layer_detector.ts";
import { pauseForLoading, TrialRunner } from "../trial_runner.ts";
import { markingEnd } from "./capture_end.ts";
import { DatagramRecogniser } from "./datagram_recogniser.ts";
import { describeContent, LAYERS_DIFFER } from "./describe.ts";
import { type CachedDetection, DetectionCache } from "./detection_cache.ts";
import { StreamDetector } from "./detector.ts";
import { readDocument } from "./document.ts";
import { OpenBody } from "./open_body.ts";
import { ProtocolIndex } from "./protocol_index.ts";
import type { AutoScope } from "./scope.ts";
import { ShortSearches } from "./short_searches.ts";

/** How many stages `auto` puts in front of a stream's framer, at most. */
const MAX_WRAPPERS = 8;

class AutoLink implements Link {
  readonly #scope: AutoScope;
  #layerDetector: LayerDetector | undefined;
  #datagrams: DatagramRecogniser | undefined;
  #isDtls = false;

  constructor(scope: AutoScope) {
    this.#scope = scope;
  }

  message(message: Message): void {
    const { before, protocols, context } = this.#scope;
    const needsRecogniser = before.length === 0 &&
      (this.#datagrams !== undefined || protocols.mayRead(message.bytes, context.direction));
    if (!needsRecogniser) return this.#findLayers(message);
    this.#datagrams ??= new DatagramRecogniser(this.#scope, (message) => this.#findLayers(message));
    this.#datagrams.message(message);
  }

  stream(head: Head): ByteSink {
    const { context, found, protocols } = this.#scope;
    const isTooDeep = found.length >= Math.min(MAX_WRAPPERS, context.limits.depth);
    if (head.root && !isTooDeep) return new StreamDetector(this.#scope, head);
    const framer = this.#payloadFramer(head);
    if (framer) return this.#cutting(framer).stream(head);
    const { size, seriesFramer, isStream } = protocols.payloadOf(head) ?? {};
    if (isStream) return openStream(this, head.offset, head.layers);
    const openDocument = () => readDocument(head, context, (body) => this.#findLayers(body), size);
    if (seriesFramer === undefined) return openDocument();
    return new OpenBody(context, openDocument, () => this.#cutting(seriesFramer).stream(head));
  }

  /** Shows the head of a body that may never end. Its first message will complete the answer. */
  waiting(head: Head): void {
    const { framer, seriesFramer } = this.#scope.protocols.payloadOf(head) ?? {};
    if (framer === undefined && seriesFramer === undefined) return;
    const message = head.with(EMPTY);
    message.exchange = message.error = undefined;
    this.#scope.context.out.message(message);
  }

  close(): void {
    this.#datagrams?.release();
    this.#scope.context.scheduler.inOrder(() => this.#scope.next.close());
  }

  #findLayers(message: Message): void {
    const { trials, next, context, before } = this.#scope;
    if (context.scheduler.hasDeferred) return context.scheduler.deferCall(this, this.#findLayers, message);
    const framer = this.#payloadFramer(message);
    if (framer) return this.#cutting(framer).message(message);
    const parser = this.#scope.protocols.payloadOf(message)?.parser;
    if (parser !== undefined && this.#parse(parser, message)) return;
    if (before.length === 0 && beginsDtls(message.bytes)) {
      if (!this.#isDtls) this.#scope.report(["raw"], { message: describeDtls(message.bytes) });
      this.#isDtls = true;
      return next.message(trials.tryOn("raw", message).messages[0]);
    }
    this.#layerDetector ??= new LayerDetector(
      trials,
      next,
      context,
      undefined,
      (...found) => this.#report(...found),
    );
    this.#layerDetector.message(message);
  }

  /** Passes a payload on as the parser that its protocol names reads it. False means that the parser refuses it. */
  #parse(parser: string, message: Message): boolean {
    const { trials, next, context: { scheduler } } = this.#scope;
    try {
      const { messages, problems } = trials.tryOn(parser, message);
      if (problems.length > 0) return false;
      next.message(messages[0]);
    } catch (error) {
      pauseForLoading(error, scheduler);
      scheduler.deferCall(this, this.#findLayers, message);
    }
    return true;
  }

  /** The framer that a protocol names for a message's payload, unless the message has come out of that framer. */
  #payloadFramer(message: Message): string | undefined {
    const framer = this.#scope.protocols.payloadOf(message)?.framer;
    return framer && !message.layers.includes(framer) ? framer : undefined;
  }

  #cutting(framer: string): Link {
    if (this.#layerDetector === undefined) this.#report(MIXED_LAYERS);
    return chain(
      this.#scope.trials.stages(framer),
      markingEnd(this.#scope.context),
      this.#scope.after(framer, true),
    );
  }

  #report(layers: Layers, example?: Message): void {
    const content = example && describeContent(example.bytes);
    if (layers.length === 0 && !content && this.#scope.before.length === 0) return;
    const message = layers === MIXED_LAYERS
      ? LAYERS_DIFFER
      : `the first message ${layers.length > 0 ? "decodes" : "has no more layers"}${
        content ? `: ${content}` : ""
      }`;
    const stages = layers.length + this.#scope.before.length > 0 ? layerStages(layers) : undefined;
    this.#scope.report(stages, { message });
  }
}

/** What all the directions of a run share. */
interface Shared {
  trials: TrialRunner;
  protocols: ProtocolIndex;
  cache: DetectionCache;
  shortSearches: ShortSearches;
}

class Scope implements AutoScope {
  readonly cached: CachedDetection;

  constructor(
    readonly shared: Shared,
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

  get protocols(): ProtocolIndex {
    return this.shared.protocols;
  }

  get shortSearches(): ShortSearches {
    return this.shared.shortSearches;
  }

  get found(): readonly string[] {
    const given = this.trials.setup.before.length;
    return given === 0 ? this.before : this.before.slice(given);
  }

  after(stage: string, quiet: boolean): Link {
    const before = [...this.before, stage];
    return new AutoLink(new Scope(this.shared, this.next, this.context, before, this.quiet || quiet));
  }

  report(stages: readonly string[] | undefined, finding: Omit<Detection, "as">, again?: boolean): void {
    if (this.quiet) return;
    const { before } = this;
    // What was found so far is worth having, even if what it holds is not known.
    const found = stages ?? (this.found.length > 0 ? ["auto"] : undefined);
    this.cached.report(
      this.context,
      found ? { as: [...before, ...found].join(" | "), ...finding } : finding,
      again,
    );
  }
}

/** Makes the stage. */
export function autoStage(setup: Setup, recognisesProtocols: boolean): Stage {
  const shared = {
    trials: new TrialRunner(setup),
    protocols: new ProtocolIndex(setup.registry, recognisesProtocols),
    cache: new DetectionCache(),
    shortSearches: new ShortSearches(),
  };
  return {
    frames: true,
    encoder: () => ({ encode: (bytes) => bytes }),
    link: (next, context) => new AutoLink(new Scope(shared, next, context, setup.before, false)),
  };
}
