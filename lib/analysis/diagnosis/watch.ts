/** Wraps a pipeline's stages, which know nothing of it, so that their problems are diagnosed on the way out. */

import { RedirectedContext } from "../../engine/stage/chain.ts";
import type { Pipeline } from "../../engine/pipeline/compile.ts";
import type { ByteSink, Link, Output, Stage, StageContext } from "../../engine/stage/link.ts";
import type { Detection, Head, Message, Problem } from "../../engine/stage/message.ts";
import { Allowance } from "./allowance.ts";
import { Inquiry, type Site } from "./inquiry.ts";
import { Lab } from "./lab.ts";
import { Pool, Sample } from "./sample.ts";

/** Takes one stage's results, and knows what that stage is reading. */
class Watch implements Output, Site {
  sample: Sample | undefined = undefined;
  root = false;
  cutting: Uint8Array | undefined = undefined;

  constructor(readonly context: StageContext, readonly inquiry: Inquiry, readonly index: number) {}

  message(message: Message): void {
    this.context.out.message(message);
  }

  problem(problem: Problem): void {
    this.context.out.problem(this.inquiry.diagnose(this.index, problem));
  }

  detected(detection: Detection): void {
    this.context.out.detected(detection);
  }
}

/** Samples a stream on its way into a stage. */
class SampledSink implements ByteSink {
  constructor(readonly sink: ByteSink, readonly sample: Sample, readonly site: Site) {}

  get abandoned(): boolean | undefined {
    return this.sink.abandoned;
  }

  write(chunk: Uint8Array): void {
    // A stage may have several streams open, such as the parts of two uploads.
    this.site.sample = this.sample;
    this.sample.arrive(chunk);
    this.sink.write(chunk);
    this.sample.leave();
  }

  gap(count: number): void {
    this.site.sample = this.sample;
    this.sample.broken = true;
    this.sink.gap(count);
  }

  end(): void {
    this.site.sample = this.sample;
    this.sample.ended = true;
    this.sink.end();
    this.sample.release();
    this.site.sample = undefined;
  }
}

/** Notes what a stage is given. */
class WatchedLink implements Link {
  constructor(readonly link: Link, readonly site: Site, readonly frames: boolean, readonly pool: Pool) {}

  message(message: Message): void {
    // Any other stage puts the whole message in its problem.
    if (!this.frames) return this.link.message(message);
    this.site.cutting = message.bytes;
    this.link.message(message);
    this.site.cutting = undefined;
  }

  stream(head: Head): ByteSink {
    this.site.root = head.root;
    const sample = head.root ? new Sample(head.offset, this.pool) : new Sample(0);
    return new SampledSink(this.link.stream(head), sample, this.site);
  }

  close(): void {
    this.link.close();
  }
}

/** The same stages, one for each call, with hints added to their problems. `auto` explains itself. */
export function withDiagnosis({ calls, stages, setup }: Pipeline): Stage[] {
  const [lab, allowance, pool] = [new Lab(calls, stages, setup), new Allowance(), new Pool()];
  const inquiries = new WeakMap<StageContext, Inquiry>();
  return stages.map((stage, index) =>
    calls[index].name === "auto" ? stage : {
      ...stage,
      link(next, context) {
        if (!inquiries.has(context)) inquiries.set(context, new Inquiry(lab, allowance));
        const inquiry = inquiries.get(context)!;
        const watch = inquiry.sites[index] = new Watch(context, inquiry, index);
        return new WatchedLink(
          stage.link(next, new RedirectedContext(context, watch)),
          watch,
          stage.frames,
          pool,
        );
      },
    }
  );
}
