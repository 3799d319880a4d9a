/** One run of a command: it joins a source to the pipelines and the sinks, and decides the exit code. */

import { SystemError } from "../core/errors.ts";
import { escapeControls } from "../core/escape.ts";
import { formatDuration } from "../core/units.ts";
import type { Expectations } from "./expect/expectations.ts";
import { ClosedOutput, say, Stdout } from "../output/stdout.ts";
import type { Pipeline } from "../engine/pipeline/compile.ts";
import type { Direction, Stage } from "../engine/stage/link.ts";
import { Interrupt, TrafficDecoder } from "../engine/traffic/decoder.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import { now, type TrafficEvent } from "../engine/traffic/events.ts";
import { type Cause, Checks, EXIT } from "./checks.ts";
import { onInterrupt } from "./interrupt.ts";
import { compileBoth } from "../streams/pipelines.ts";
import { hasFramer } from "../engine/pipeline/compile.ts";
import { pump, type Source } from "./pump.ts";
import type { Recording } from "./recording.ts";
import { sayVerdict, writeJunit } from "./report.ts";
import type { Role, Settings } from "./settings.ts";
import { Sinks } from "./sinks.ts";

/** How long `--expect` waits on a socket when no `--timeout` is given. */
const DEFAULT_TIMEOUT = 10_000;

/** How long a write of the output may stall once the run has stopped, before we give it up. */
const STALL_MS = 1000;

async function expectationsOf(texts: readonly string[]): Promise<Expectations> {
  const { Expectations } = await import("./expect/expectations.ts");
  const { parseExpression } = await import("../engine/expressions/expression.ts");
  return new Expectations(texts.map(parseExpression));
}

export class Session {
  readonly settings: Settings;
  readonly pipelines: Record<Direction, Pipeline>;
  readonly checks: Checks;
  readonly #role: Role;
  readonly #out: Stdout;
  readonly #sinks: Sinks;
  readonly #stopped = new AbortController();
  readonly #cleanups: (() => unknown)[] = [];
  #recording: Recording | undefined;
  #cause: Cause | undefined;
  /** Whether entries are still wanted. Events are recorded to the end regardless. */
  #decoding = true;
  #recordingFailed = false;
  #saidSlow = false;

  /** Checks the settings and loads what they need. Throws a UsageError or a SystemError. */
  static async create(settings: Settings, role: Role): Promise<Session> {
    const { where, expect, count, print, save, pipelines: texts } = settings;
    const wanted = role.offline || role.observes || !print.quiet || expect.length > 0 ||
      [where, count, save, texts.c2s, texts.s2c].some((value) => value !== undefined);
    const pipelines = await compileBoth(wanted ? texts : { c2s: "raw", s2c: "raw" }, settings);
    const filter = where === undefined ? undefined : new (await import("./filter.ts")).Filter(where);
    const expectations = expect.length > 0 ? await expectationsOf(expect) : undefined;
    const out = new Stdout(role.offline ?? false);
    const sinks = new Sinks(settings, role, filter, new Checks(count, expectations), out);
    return new Session(sinks, pipelines, out, wanted);
  }

  /** `decodes` is false when nobody would see the result. */
  private constructor(
    sinks: Sinks,
    pipelines: Record<Direction, Pipeline>,
    out: Stdout,
    readonly decodes: boolean,
  ) {
    ({ settings: this.settings, role: this.#role, checks: this.checks } = sinks);
    this.pipelines = pipelines;
    this.#sinks = sinks;
    this.#out = out;
  }

  /** Aborted when the run stops, for whatever cause. */
  get signal(): AbortSignal {
    return this.#stopped.signal;
  }

  /** Whether the bytes of the traffic are needed at all. */
  get keepsBytes(): boolean {
    return this.decodes || this.settings.record !== undefined;
  }

  /** The `--timeout`, or the default that keeps an expectation on a socket from waiting for ever. */
  get timeout(): number | undefined {
    return this.settings.timeout ??
      (this.checks.expectations && !this.#role.offline ? DEFAULT_TIMEOUT : undefined);
  }

  /** Calls back for each entry but our own, whether or not it passes `--where`. */
  observe(observer: (entry: Entry) => void): void {
    this.#sinks.observers.push(observer);
  }

  /** Has something done when the run is over, however it ends, in the order given. */
  defer(cleanup: () => unknown): void {
    this.#cleanups.push(cleanup);
  }

  /** Ends the run. The first cause stands, but a failure outranks a plain end. */
  stop(cause: Cause): void {
    if (this.#cause === undefined || (cause.kind === "failure" && this.#cause.kind === "ended")) {
      this.#cause = cause;
    }
    this.#stopped.abort(null);
  }

  /** Runs a command's body, which calls {@linkcode Session.watch}, then reports and gives the exit code. */
  async run(body: () => Promise<void>): Promise<number> {
    onInterrupt(() => this.stop({ kind: "signal" }));
    try {
      await body();
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      this.stop({ kind: "failure", code: EXIT.system, why: error.message });
    } finally {
      this.#stopped.abort(null);
      for (const cleanup of this.#cleanups) await cleanup();
    }
    const flawed = this.#role.offline === true && this.#sinks.summary.problems > 0;
    const verdict = this.checks.verdict(this.#cause ?? { kind: "ended", why: "The input ended" }, flawed);
    if (this.#cause?.kind !== "unread") sayVerdict(verdict);
    const { junit } = this.settings;
    if (junit !== undefined) await writeJunit(junit, this.#role.name, verdict, this.checks.expectations);
    return verdict.code || (this.#recordingFailed ? EXIT.system : EXIT.done);
  }

  /** Creates the file of `-w`, if there is one. {@linkcode Session.watch} does so if the command has not. */
  async beginRecording(): Promise<void> {
    const { record } = this.settings;
    if (record === undefined || this.#recording) return;
    const { Recording } = await import("./recording.ts");
    const recording = this.#recording = new Recording(record.path, {
      ...record,
      onError: (e) => this.recordingFailed(e),
    });
    this.defer(() => recording.close());
  }

  /** Says that a recording has stopped. The traffic goes on, and the exit code is 3. */
  recordingFailed(error: Error): void {
    this.#recordingFailed = true;
    say(`framecat: ${escapeControls(error.message)}`);
  }

  /** Decodes a source until it ends or the run stops. The timeout counts from here. */
  async watch(source: Source): Promise<void> {
    await this.beginRecording();
    const { timeout: after, settings } = this;
    const timer = after === undefined
      ? undefined
      : setTimeout(() => this.stop({ kind: "timeout", after }), after);
    if (after !== settings.timeout && !settings.print.quiet) {
      say(`waiting up to ${formatDuration(after!)} (--timeout)`);
    }
    const stages = { c2s: this.#stagesFor("c2s"), s2c: this.#stagesFor("s2c") };
    const decoder = new TrafficDecoder(
      stages,
      settings.limits,
      (entry) => this.#take(entry),
      settings.explain,
    );
    const advance = (time: number) => this.#decode(() => decoder.advance(this.#sinks.clock = time));
    const handle = (events: TrafficEvent[]) => this.#handle(decoder, events);
    try {
      await pump(source, { decoder, handle, advance, flush: () => this.#flush(), signal: this.signal });
    } finally {
      if (timer !== undefined) clearTimeout(timer);
      this.#decode(() => decoder.finish(this.#role.offline ? undefined : now()));
      await this.#flush();
    }
    this.#sinks.summary.bytes += source.unseenBytes ?? 0;
    // A client that never connected has only its reason to give.
    const neverBegan = this.#role.own === "c2s" && this.#sinks.summary.connections === 0;
    if (this.#role.terse || neverBegan || this.#cause?.kind === "unread") return;
    const midLine = settings.print.format === "raw" && Deno.stdout.isTerminal();
    say((midLine ? "\n" : "") + this.#sinks.summary.line(this.decodes));
    for (const line of this.#sinks.where?.advice() ?? []) say(escapeControls(line));
  }

  #stagesFor(dir: Direction): readonly Stage[] | undefined {
    const { print, pipelines, showSent, save, where } = this.settings;
    // What we send is decoded unseen only under a given pipeline, where it can explain the answers (HTTP's HEAD).
    if (!this.decodes || (dir === this.#role.own && !showSent && pipelines[dir] === undefined)) {
      return undefined;
    }
    const pipeline = this.pipelines[dir];
    // Bytes that are only to be written out need not be gathered into one message first.
    const passedOn = print.format === "raw" && !this.checks.waiting && !this.#role.observes && !save &&
      !where;
    return passedOn && !hasFramer(pipeline)
      ? [...pipeline.stages, ...pipeline.setup.compile("raw")]
      : pipeline.stages;
  }

  #handle(decoder: TrafficDecoder, batch: TrafficEvent[]): void {
    const events = this.#recording?.add(batch) ?? batch;
    this.#decode(() => {
      for (const event of events) {
        if (event.kind === "data") this.#sinks.summary.bytes += event.bytes.length;
        decoder.handle(event);
      }
    });
  }

  #take(entry: Entry): void {
    try {
      if (!this.#sinks.take(entry)) return;
      if (this.#cause?.kind === "ended") this.#cause = undefined;
      this.stop({ kind: "enough" });
    } catch (error) {
      this.#outputFailed(error);
    }
    throw new Interrupt();
  }

  #decode(action: () => void): void {
    try {
      if (this.#decoding) action();
    } catch (error) {
      if (!(error instanceof Interrupt)) throw error;
      this.#decoding = false;
    }
  }

  #outputFailed(error: unknown): void {
    if (!(error instanceof ClosedOutput || error instanceof SystemError)) throw error;
    this.#decoding = false;
    if (this.#cause?.kind === "enough") this.#cause = undefined;
    this.stop(
      error instanceof ClosedOutput
        ? { kind: "unread" }
        : { kind: "failure", code: EXIT.system, why: error.message },
    );
  }

  #flush(): Promise<void> | undefined {
    try {
      const writing = this.#out.flush();
      return writing && this.#waitFor(writing);
    } catch (error) {
      this.#outputFailed(error);
    }
  }

  #waitFor(writing: Promise<void>): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    let progress = this.#out.progress;
    const watchdog = setInterval(() => {
      const stuck = progress === (progress = this.#out.progress);
      if (stuck && (this.#cause?.kind === "signal" || this.#cause?.kind === "timeout")) {
        this.#decoding = false;
        resolve();
      }
    }, STALL_MS);
    writing.catch((error) => this.#outputFailed(error)).then(resolve);
    return promise.finally(() => clearInterval(watchdog));
  }

  /** Says, once, that the traffic is being held back. */
  slowed(): void {
    if (this.#saidSlow) return;
    this.#saidSlow = true;
    say("the output cannot keep up, so the traffic is being slowed to its pace (-q prints less)");
  }
}
