/** Wraps a pipeline's stages, which know nothing of it, so that their problems are diagnosed on the way out. */

import { RedirectedContext } from "../../engine/stage/chain.ts";
import type { Pipeline } from "../../engine/pipeline/compile.ts";
import type { ByteSink, Link, Output, Stage, StageContext } from "../../engine/stage/link.ts";
import type { Detection, Head, Message, Problem } from "../../engine/stage/message.ts";
import { TokenBucket } from "./token_bucket.ts";
import { Diagnoser, type StageProbe } from "./diagnoser.ts";
import { EditTester } from "./edit_tester.ts";
import { HistoryBudget, StreamHistory } from "./stream_history.ts";

/** Takes one stage's results, and knows what that stage is reading. */
class Watch implements Output, StageProbe {
  history: StreamHistory | undefined = undefined;
  root = false;
  currentMessage: Uint8Array | undefined = undefined;

  constructor(readonly context: StageContext, readonly diagnoser: Diagnoser, readonly index: number) {}

  message(message: Message): void {
    this.context.out.message(message);
  }

  problem(problem: Problem): void {
    this.context.out.problem(this.diagnoser.diagnose(this.index, problem));
  }

  detected(detection: Detection): void {
    this.context.out.detected(detection);
  }
}

/** Samples a stream on its way into a stage. */
class SampledSink implements ByteSink {
  constructor(readonly sink: ByteSink, readonly history: StreamHistory, readonly probe: StageProbe) {}

  get abandoned(): boolean | undefined {
    return this.sink.abandoned;
  }

  write(chunk: Uint8Array): void {
    // A stage may have several streams open, such as the parts of two uploads.
    this.probe.history = this.history;
    this.history.beginRead(chunk);
    this.sink.write(chunk);
    this.history.endRead();
  }

  gap(count: number): void {
    this.probe.history = this.history;
    this.history.hasGap = true;
    this.sink.gap(count);
  }

  end(): void {
    this.probe.history = this.history;
    this.history.ended = true;
    this.sink.end();
    this.history.release();
    this.probe.history = undefined;
  }
}

/** Notes what a stage is given. */
class WatchedLink implements Link {
  constructor(
    readonly link: Link,
    readonly probe: StageProbe,
    readonly frames: boolean,
    readonly budget: HistoryBudget,
  ) {}

  message(message: Message): void {
    // Any other stage puts the whole message in its problem.
    if (!this.frames) return this.link.message(message);
    this.probe.currentMessage = message.bytes;
    this.link.message(message);
    this.probe.currentMessage = undefined;
  }

  stream(head: Head): ByteSink {
    this.probe.root = head.root;
    const history = head.root ? new StreamHistory(head.offset, this.budget) : new StreamHistory(0);
    return new SampledSink(this.link.stream(head), history, this.probe);
  }

  close(): void {
    this.link.close();
  }
}

/** The same stages, one for each call, with hints added to their problems. `auto` explains itself. */
export function withDiagnosis({ calls, stages, setup }: Pipeline): Stage[] {
  const [tester, tokens, budget] = [
    new EditTester(calls, stages, setup),
    new TokenBucket(),
    new HistoryBudget(),
  ];
  const diagnosers = new WeakMap<StageContext, Diagnoser>();
  return stages.map((stage, index) =>
    calls[index].name === "auto" ? stage : {
      ...stage,
      link(next, context) {
        if (!diagnosers.has(context)) diagnosers.set(context, new Diagnoser(tester, tokens));
        const diagnoser = diagnosers.get(context)!;
        const watch = diagnoser.probes[index] = new Watch(context, diagnoser, index);
        return new WatchedLink(
          stage.link(next, new RedirectedContext(context, watch)),
          watch,
          stage.frames,
          budget,
        );
      },
    }
  );
}
