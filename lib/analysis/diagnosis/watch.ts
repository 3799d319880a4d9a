/** Wraps a pipeline's stages, which know nothing of it, so that their problems are diagnosed on the way out. */

import type { Pipeline } from "../../engine/pipeline/compile.ts";
import { type Output, RedirectedContext, type StageContext } from "../../engine/stage/context.ts";
import type { ByteSink, Link, Stage } from "../../engine/stage/link.ts";
import type { Detection, Head, Message, Problem } from "../../engine/stage/message.ts";
import { auto } from "../auto/mod.ts";
import type { Diagnoser, WatchedStage } from "./diagnoser.ts";
import { ConnectionSide } from "./side.ts";
import { HistoryBudget, StreamHistory } from "./stream_history.ts";

/** Makes one pipeline's diagnosers. Their code is a quarter of the program, and a run without problems needs none of it. */
class DiagnoserFactory {
  /** Undefined until it is loaded. */
  create: ((side: ConnectionSide, watched: WatchedStage[]) => Diagnoser) | undefined = undefined;

  constructor(readonly pipeline: Pipeline) {}

  async load(): Promise<void> {
    const [{ Diagnoser }, setup] = await Promise.all([
      import("./diagnoser.ts"),
      this.pipeline.loadFullSetup(),
    ]);
    this.create ??= (side, watched) => new Diagnoser(side, watched, setup);
  }
}

/** One direction's stages. Its diagnoser is made at its first problem. */
interface DirectionWatch {
  side: ConnectionSide;
  watched: WatchedStage[];
  factory: DiagnoserFactory;
  diagnoser?: Diagnoser;
}

/** Takes one stage's results, and knows what that stage is reading. */
class Watch implements Output, WatchedStage {
  history: StreamHistory | undefined = undefined;
  root = false;
  currentMessage: Uint8Array | undefined = undefined;

  constructor(
    readonly context: StageContext,
    readonly direction: DirectionWatch,
    readonly index: number,
  ) {}

  message(message: Message): void {
    this.context.out.message(message);
  }

  problem(problem: Problem): void {
    const { context: { out, scheduler }, direction, direction: { factory } } = this;
    if (factory.create === undefined) {
      scheduler.pauseUntil(factory.load());
      return scheduler.deferCall(this, this.problem, problem);
    }
    direction.diagnoser ??= factory.create(direction.side, direction.watched);
    out.problem(direction.diagnoser.diagnose(this.index, problem));
  }

  detected(detection: Detection): void {
    this.context.out.detected(detection);
  }
}

/**
 * Keeps the history of a stream on its way into a stage. The watch must describe the call in progress, so each call,
 * and what follows it, waits for any work that the scheduler has deferred.
 */
class WatchedSink implements ByteSink {
  constructor(readonly sink: ByteSink, readonly history: StreamHistory, readonly watch: Watch) {}

  get abandoned(): boolean | undefined {
    return this.sink.abandoned;
  }

  write(chunk: Uint8Array): void {
    const { history, watch: { context: { scheduler } } } = this;
    if (scheduler.hasDeferred) return scheduler.deferCall(this, this.write, chunk);
    // A stage may have several streams open, such as the parts of two uploads.
    this.watch.history = history;
    history.beginRead(chunk);
    this.sink.write(chunk);
    if (scheduler.hasDeferred) scheduler.deferCall(history, history.endRead, undefined);
    else history.endRead();
  }

  gap(count: number): void {
    this.watch.context.scheduler.inOrder(() => {
      this.watch.history = this.history;
      this.history.hasGap = true;
      this.sink.gap(count);
    });
  }

  end(): void {
    const { history, watch, watch: { context: { scheduler } } } = this;
    scheduler.inOrder(() => {
      watch.history = history;
      history.ended = true;
      this.sink.end();
    });
    scheduler.inOrder(() => {
      history.release();
      watch.history = undefined;
    });
  }
}

/** Notes what a stage is given. */
class WatchedLink implements Link {
  constructor(
    readonly link: Link,
    readonly watch: Watch,
    readonly frames: boolean,
    readonly budget: HistoryBudget,
  ) {}

  message(message: Message): void {
    // Any other stage puts the whole message in its problem.
    if (!this.frames) return this.link.message(message);
    const { scheduler } = this.watch.context;
    if (scheduler.hasDeferred) return scheduler.deferCall(this, this.message, message);
    this.watch.currentMessage = message.bytes;
    this.link.message(message);
    if (scheduler.hasDeferred) scheduler.deferCall(this, this.#forgetMessage, undefined);
    else this.#forgetMessage();
  }

  stream(head: Head): ByteSink {
    this.watch.root = head.root;
    const history = head.root ? new StreamHistory(head.offset, this.budget) : new StreamHistory(0);
    if (head.root && this.watch.index === 0) this.watch.direction.side.history = history;
    return new WatchedSink(this.link.stream(head), history, this.watch);
  }

  close(): void {
    this.link.close();
  }

  #forgetMessage(): void {
    this.watch.currentMessage = undefined;
  }
}

/**
 * The same stages, one for each call, with hints added to their problems. `auto` explains itself. If `isLazy`, the first
 * problem pauses its decoder until diagnosis is loaded.
 */
export async function withDiagnosis(pipeline: Pipeline, isLazy: boolean): Promise<Stage[]> {
  const factory = new DiagnoserFactory(pipeline);
  if (!isLazy) await factory.load();
  const budget = new HistoryBudget();
  const directions = new WeakMap<StageContext, DirectionWatch>();
  // A stage that cannot fail is watched only for the sake of a later one.
  const lastFallible = pipeline.definitions.findLastIndex(({ traits }) => !traits?.acceptsAnything);
  return pipeline.stages.map((stage, index) =>
    index > lastFallible || pipeline.definitions[index] === auto ? stage : {
      ...stage,
      link(next, context) {
        if (!directions.has(context)) {
          directions.set(context, { side: new ConnectionSide(context, pipeline), watched: [], factory });
        }
        const direction = directions.get(context)!;
        const watch = direction.watched[index] = new Watch(context, direction, index);
        const link = stage.link(next, new RedirectedContext(context, watch));
        return new WatchedLink(link, watch, stage.frames, budget);
      },
    }
  );
}
