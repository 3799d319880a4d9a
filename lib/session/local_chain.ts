/** The chain of streams of one run, on this thread: decrypt, decode, pair, filter and check, format, stdout. */

import { SystemError } from "../core/errors.ts";
import { escapeControls } from "../core/escape.ts";
import type { Pipeline } from "../engine/pipeline/compile.ts";
import type { Direction } from "../engine/stage/context.ts";
import type { Stage } from "../engine/stage/link.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import type { TrafficEvent } from "../engine/traffic/events.ts";
import { EventQueue } from "../io/net/event_queue.ts";
import { FormatStream } from "../output/format_stream.ts";
import { ClosedOutput, say } from "../output/stdout.ts";
import { StalledOutput, Stdout } from "../output/stdout_stream.ts";
import { sayWarning } from "../output/usage_error.ts";
import type { ViewerOptions } from "../output/viewer/viewer.ts";
import { FilterStream, type Selector } from "../streams/filter_stream.ts";
import { PairStream } from "../streams/pair_stream.ts";
import { compileBoth } from "../streams/pipelines.ts";
import { TrafficDecodeStream } from "../streams/traffic_decode_stream.ts";
import type { Chain, Notice, Tally } from "./chain.ts";
import { Checks } from "./checks.ts";
import { Decryption, type DecryptionSettings } from "./decryption.ts";
import type { Expectations } from "./expect/expectations.ts";
import { Inspector } from "./inspector.ts";
import type { Role, Settings } from "./settings.ts";
import { needsEntries, needsPairing, rawOutputNotice, stagesFor } from "./stages.ts";

/** How the events come. */
export interface Pace {
  /** True if they never fall silent, like those of a regular file. Then no time passes but theirs. */
  steady?: boolean;
  /** How many milliseconds after its time an event may still come. */
  lateness?: number;
}

async function expectationsOf(texts: readonly string[]): Promise<Expectations> {
  const { Expectations } = await import("./expect/expectations.ts");
  const { parseExpression } = await import("../engine/expressions/expression.ts");
  return new Expectations(texts.map(parseExpression));
}

export class LocalChain implements Chain {
  readonly decodes: boolean;
  onNotice: (notice: Notice) => void = () => {};
  readonly #stdout: Stdout;
  #sink: EventQueue | undefined;
  #decryption: Decryption | undefined;

  /** Checks the settings and loads what they need. Throws a UsageError or a SystemError. */
  static async create(settings: Settings, role: Role): Promise<LocalChain> {
    const { expect, count, print, limits, explain } = settings;
    const texts = needsEntries(settings, role) ? settings.pipelines : { c2s: "raw", s2c: "raw" };
    // A server may run for months, and by its first problem a cleaner may have removed the files of the program.
    const pipelines = await compileBoth(texts, {
      limits,
      explain,
      lazy: role.offline,
      onWarning: sayWarning,
    });
    const expectations = expect.length > 0 ? await expectationsOf(expect) : undefined;
    const inspector = await Inspector.create(settings, role.own, new Checks(count, expectations, role));
    if (print.format === "raw" && !print.quiet && !role.offline) {
      inspector.observers.push(rawOutputNotice(settings));
    }
    return new LocalChain(settings, role, pipelines, inspector);
  }

  private constructor(
    readonly settings: Settings,
    readonly role: Role,
    readonly pipelines: Record<Direction, Pipeline>,
    readonly inspector: Inspector,
  ) {
    this.decodes = needsEntries(settings, role);
    this.#stdout = new Stdout(role.offline ?? false);
    if (!role.passive) return;
    inspector.onSaveFailure = (error) => this.#writeFailed("save", error);
    this.#stdout.onFailure = (error) => this.#writeFailed("output", error);
  }

  get sink(): EventQueue {
    return this.#sink ??= new EventQueue();
  }

  get hasMetExpectations(): boolean {
    return this.inspector.checks.expectations?.done ?? false;
  }

  async decrypt(settings: DecryptionSettings): Promise<void> {
    const onSecret = (line: string) => this.onNotice({ kind: "secret", line });
    this.#decryption = await Decryption.open(settings, this.settings.limits, onSecret);
  }

  follow(): Promise<void> {
    return this.run(this.sink.events, {});
  }

  /** Runs the chain, until the events end or the checks have seen enough. */
  run(events: ReadableStream<TrafficEvent[]>, pace: Pace): Promise<void> {
    return this.entries(events, pace, needsPairing(this.settings, this.role))
      .pipeThrough(new FilterStream(this.#selector(pace)))
      .pipeThrough(new FormatStream({ ...this.settings.print, reuseBuffers: true, live: !pace.steady }))
      .pipeTo(this.#stdout.writable())
      .catch((error) => this.#writeFailed("output", error));
  }

  /** The steps of the chain that turn events into entries. */
  entries(
    events: ReadableStream<TrafficEvent[]>,
    { steady, lateness }: Pace,
    wantsPairs = true,
  ): ReadableStream<Entry[]> {
    const { limits, explain, print, showSent, viewer } = this.settings;
    const stages = { c2s: this.#stagesFor("c2s"), s2c: this.#stagesFor("s2c") };
    const entries = (this.#decryption ? events.pipeThrough(this.#decryption.stream()) : events).pipeThrough(
      new TrafficDecodeStream({ stages, limits }, { explain, live: !steady, lateness }),
    );
    // Where the answers are not shown, nothing is gained by pairing, and every request would seem to lack one.
    const pairs = wantsPairs && stages.c2s && stages.s2c && (this.role.own !== "s2c" || showSent || viewer);
    const operations = print.stats || viewer !== undefined;
    return pairs ? entries.pipeThrough(new PairStream({ operations })) : entries;
  }

  interrupt(): Promise<void> {
    this.#stdout.giveUpIfStalled();
    return Promise.resolve();
  }

  isOutputSlow(): Promise<boolean> {
    return this.#stdout.isSlow();
  }

  summarize(bytes: number): Promise<void> {
    const { summary, lastEntry, where } = this.inspector;
    summary.bytes = lastEntry?.position ?? bytes;
    // A client that never connected has only its reason to give.
    if (this.role.own !== "c2s" || summary.connections > 0) {
      const midLine = this.settings.print.format === "raw" && Deno.stdout.isTerminal();
      say((midLine ? "\n" : "") + summary.line(this.decodes, where?.name));
      for (const line of where?.advice() ?? []) say(escapeControls(line));
    }
    return Promise.resolve();
  }

  finishRecording(): Promise<void> {
    return this.inspector.finishRecording();
  }

  tally(): Promise<Tally> {
    const { summary, checks: { messages, expectations } } = this.inspector;
    const problems = summary.problems - summary.unfinishedMessages;
    return Promise.resolve({ messages, problems, expectations: expectations?.outcome() });
  }

  async openViewer(options: ViewerOptions): Promise<string | undefined> {
    const { Viewer } = await import("../output/viewer/viewer.ts");
    this.inspector.viewer = await Viewer.open(options, this.role.name);
    return this.inspector.viewer.server?.address;
  }

  finishViewer(): Promise<void> {
    return this.inspector.viewer!.finish();
  }

  closeViewer(): Promise<void> {
    return this.inspector.viewer!.close();
  }

  #selector({ steady }: Pace): Selector {
    const { inspector } = this;
    const selector = {
      done: false,
      checkpoint: () => this.onNotice({ kind: "checkpoint" }),
      select: (entry: Entry): boolean => {
        try {
          const isShown = inspector.inspect(entry, !steady);
          if (inspector.lastEntry === undefined) return isShown;
          this.onNotice({ kind: "enough", hasMetExpectations: this.hasMetExpectations });
          selector.done = true;
          return isShown;
        } catch (error) {
          // The entries before this one are still printed.
          this.#writeFailed("save", error);
          return selector.done = true;
        }
      },
    };
    return selector;
  }

  #stagesFor(dir: Direction): readonly Stage[] | undefined {
    return this.decodes ? stagesFor(dir, this.pipelines[dir], this.settings, this.role) : undefined;
  }

  #writeFailed(what: "output" | "save", error: unknown): void {
    if (error instanceof ClosedOutput) this.onNotice({ kind: "unread" });
    else if (error instanceof SystemError) this.onNotice({ kind: "unwritable", what, why: error.message });
    else if (!(error instanceof StalledOutput)) throw error;
  }
}
