/** One run of a command: it pipes a source through the chain of streams, and reports the verdict. */

import { SystemError } from "../core/errors.ts";
import { escapeControls } from "../core/escape.ts";
import { formatDuration } from "../core/units.ts";
import type { Pipeline } from "../engine/pipeline/compile.ts";
import type { Direction } from "../engine/stage/context.ts";
import type { Stage } from "../engine/stage/link.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import type { TrafficEvent } from "../engine/traffic/events.ts";
import { FormatStream } from "../output/format_stream.ts";
import { ClosedOutput, say } from "../output/stdout.ts";
import { blockingStdout, nonBlockingStdout, StalledOutput } from "../output/stdout_streams.ts";
import type { Viewer } from "../output/viewer/viewer.ts";
import { sayWarning } from "../output/usage_error.ts";
import { FilterStream, type Selector } from "../streams/filter_stream.ts";
import { PairStream } from "../streams/pair_stream.ts";
import { compileBoth } from "../streams/pipelines.ts";
import { TrafficDecodeStream } from "../streams/traffic_decode_stream.ts";
import { Checks } from "./checks.ts";
import { Decryption, type DecryptionSettings } from "./decryption.ts";
import type { Expectations } from "./expect/expectations.ts";
import { Inspector } from "./inspector.ts";
import { onInterrupt } from "./interrupt.ts";
import type { Recording } from "./recording.ts";
import { beginJunit, sayVerdict, writeJunit } from "./report.ts";
import type { Role, Settings } from "./settings.ts";
import { type Source, SourceReader } from "./source.ts";
import { rawOutputNotice, stagesFor } from "./stages.ts";
import { type Cause, EXIT, Findings, verdictOf } from "./verdict.ts";

/** How long `--expect` waits on a socket when no `--timeout` is given. */
const DEFAULT_TIMEOUT_MS = 10_000;

async function expectationsOf(texts: readonly string[]): Promise<Expectations> {
  const { Expectations } = await import("./expect/expectations.ts");
  const { parseExpression } = await import("../engine/expressions/expression.ts");
  return new Expectations(texts.map(parseExpression));
}

/** Whether `--web` goes on serving. It does if the traffic came to its own end, as nobody may have looked yet. */
function viewerStays(cause: Cause | undefined, { offline = false }: Role): boolean {
  if (cause?.kind === "failure") return cause.code === EXIT.failed;
  return cause === undefined || cause.kind === "ended" || (cause.kind === "enough" && offline);
}

export class Session {
  readonly settings: Settings;
  readonly pipelines: Record<Direction, Pipeline>;
  readonly checks: Checks;
  readonly findings = new Findings();
  readonly #role: Role;
  readonly #inspector: Inspector;
  readonly #stopped = new AbortController();
  readonly #cleanups: (() => unknown)[] = [];
  #recording: Recording | undefined;
  #decryption: Decryption | undefined;
  #cause: Cause | undefined;
  #saidSlow = false;

  /** Checks the settings and loads what they need. Throws a UsageError or a SystemError. */
  static async create(settings: Settings, role: Role): Promise<Session> {
    const { where, since, until, expect, count, print, save, viewer, pipelines: texts } = settings;
    if (settings.junit !== undefined) await beginJunit(settings.junit, role.name);
    const wanted = role.offline || role.observes || !print.quiet || print.stats || expect.length > 0 ||
      [print.infer, where, since, until, count, save, viewer, texts.c2s, texts.s2c].some((value) =>
        value !== undefined
      );
    const pipelines = await compileBoth(wanted ? texts : { c2s: "raw", s2c: "raw" }, {
      limits: settings.limits,
      explain: settings.explain,
      onWarning: sayWarning,
      // A server may run for months, and by its first problem a cleaner may have removed the files of the program.
      lazyDiagnosis: role.offline,
    });
    const expectations = expect.length > 0 ? await expectationsOf(expect) : undefined;
    const inspector = await Inspector.create(settings, role.own, new Checks(count, expectations, role));
    if (print.format === "raw" && !print.quiet && !role.offline) {
      inspector.observers.push(rawOutputNotice(settings));
    }
    return new Session(settings, role, pipelines, inspector, wanted);
  }

  /** `decodes` is false when nobody would see the result. */
  private constructor(
    settings: Settings,
    role: Role,
    pipelines: Record<Direction, Pipeline>,
    inspector: Inspector,
    readonly decodes: boolean,
  ) {
    this.settings = settings;
    this.pipelines = pipelines;
    this.checks = inspector.checks;
    this.#role = role;
    this.#inspector = inspector;
  }

  /** Aborted when the run stops, for whatever cause. */
  get signal(): AbortSignal {
    return this.#stopped.signal;
  }

  /** Why the run has stopped, once it has. */
  get cause(): Cause | undefined {
    return this.#cause;
  }

  /** Whether the bytes of the traffic are needed at all. */
  get keepsBytes(): boolean {
    return this.decodes || this.settings.record !== undefined;
  }

  /** The `--timeout`, or the default that keeps an expectation on a socket from waiting for ever. */
  get timeout(): number | undefined {
    return this.settings.timeout ??
      ((this.checks.expectations && !this.#role.offline) || this.#role.retries
        ? DEFAULT_TIMEOUT_MS
        : undefined);
  }

  /** Undefined unless TLS is decrypted. */
  get decryption(): Decryption | undefined {
    return this.#decryption;
  }

  /** Undefined without `--web` or `--html`. */
  get viewer(): Viewer | undefined {
    return this.#inspector.viewer;
  }

  /** Has the traffic's TLS decrypted before it is decoded. Throws a UsageError or a SystemError. */
  async decrypt(settings: DecryptionSettings | undefined): Promise<void> {
    this.#decryption = settings && await Decryption.open(settings, this.settings.limits);
  }

  /** Calls back for each entry but our own, whether or not it passes `--where`. */
  observe(observer: (entry: Entry) => void): void {
    this.#inspector.observers.push(observer);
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
    const interrupt = Promise.withResolvers<void>();
    onInterrupt(() => (this.stop({ kind: "signal" }), interrupt.resolve()));
    try {
      await this.#openViewer();
      await body();
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      this.stop({ kind: "failure", code: EXIT.system, why: error.message });
    } finally {
      this.#stopped.abort(null);
      for (const cleanup of this.#cleanups) await cleanup();
    }
    const { count, expectations, messages } = this.checks;
    const verdict = verdictOf({
      ...this.findings,
      ...{ count, expectations, messages },
      cause: this.#cause ?? { kind: "ended", why: "The input ended" },
      offline: this.#role.offline ?? false,
      problems: this.#inspector.summary.problems - this.#inspector.summary.unfinishedMessages,
    });
    sayVerdict(verdict);
    const { junit } = this.settings;
    if (junit !== undefined) await writeJunit(junit, this.#role.name, verdict, expectations);
    await this.viewer?.close(viewerStays(this.#cause, this.#role) ? interrupt.promise : undefined);
    return verdict.code;
  }

  async #openViewer(): Promise<void> {
    if (this.settings.viewer === undefined) return;
    const { Viewer } = await import("../output/viewer/viewer.ts");
    const viewer = this.#inspector.viewer = await Viewer.open(this.settings.viewer, this.#role.name);
    this.defer(() =>
      viewer.finish().catch((error) => this.findings.failures.push({ code: EXIT.system, why: error.message }))
    );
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
    this.#decryption?.recordIn(recording.file);
    this.defer(() => recording.close());
  }

  /** Says that a recording has stopped. The traffic goes on, and the exit code is 3. */
  recordingFailed(error: Error): void {
    this.findings.failures.push({ code: EXIT.system, why: "The recording is not complete" });
    say(`framecat: ${escapeControls(error.message)}`);
  }

  /** Decodes a source until it ends or the run stops. The timeout counts from here. */
  async watch(source: Source): Promise<void> {
    await this.beginRecording();
    this.defer(() => this.#inspector.finishRecording().catch((error) => this.recordingFailed(error)));
    const { timeout: after, settings } = this;
    const timer = after === undefined ? undefined : setTimeout(() => {
      // The default only bounds the wait for expectations, and a comparison may go on after those.
      if (after === settings.timeout || !this.checks.expectations?.done) {
        this.stop({ kind: "timeout", after });
      }
    }, after);
    if (after !== settings.timeout && !settings.print.quiet) {
      say(`waiting up to ${formatDuration(after!)} (--timeout)`);
    }
    const reader = new SourceReader(source, this.signal, this.#recording);
    try {
      await this.#pipe(reader.readable, source).catch((error) => this.#outputFailed(error));
      await reader.finish();
    } finally {
      if (timer !== undefined) clearTimeout(timer);
    }
    if (source.steady && this.#cause?.kind === "signal") {
      this.findings.unfinished.add("the input had not been read to its end");
    }
    const { summary, lastEntry, where } = this.#inspector;
    summary.bytes = (lastEntry?.position ?? reader.bytes) + (source.unseenBytes ?? 0);
    // A client that never connected has only its reason to give.
    const neverBegan = this.#role.own === "c2s" && summary.connections === 0;
    if (this.#role.terse || neverBegan || this.#cause?.kind === "unread") return;
    const midLine = settings.print.format === "raw" && Deno.stdout.isTerminal();
    say((midLine ? "\n" : "") + summary.line(this.decodes, where?.name));
    for (const line of where?.advice() ?? []) say(escapeControls(line));
  }

  /** Decodes a source like {@linkcode Session.watch}, but gives its entries to `take`, and shows and checks none. */
  async scan(source: Source, take: (entry: Entry) => void): Promise<void> {
    const reader = new SourceReader(source, this.signal, undefined);
    for await (const entries of this.#entries(reader.readable, source)) entries.forEach(take);
    await reader.finish();
  }

  /** Runs the chain, until the events end or the checks have seen enough. */
  #pipe(events: ReadableStream<TrafficEvent[]>, source: Source): Promise<void> {
    const isInterrupted = () => this.#cause?.kind === "signal" || this.#cause?.kind === "timeout";
    return this.#entries(events, source)
      .pipeThrough(new FilterStream(this.#selector(source)))
      .pipeThrough(new FormatStream({ ...this.settings.print, reuseBuffers: true, live: !source.steady }))
      .pipeTo(this.#role.offline ? blockingStdout() : nonBlockingStdout(isInterrupted));
  }

  /** The steps of the chain that turn events into entries. */
  #entries(events: ReadableStream<TrafficEvent[]>, source: Source): ReadableStream<Entry[]> {
    const { limits, explain, print, showSent, viewer } = this.settings;
    const stages = { c2s: this.#stagesFor("c2s"), s2c: this.#stagesFor("s2c") };
    const entries = (this.#decryption ? events.pipeThrough(this.#decryption.stream()) : events).pipeThrough(
      new TrafficDecodeStream({ stages, limits }, { explain, live: !source.steady }),
    );
    // Where the answers are not shown, nothing is gained by pairing, and every request would seem to lack one.
    const pairs = stages.c2s && stages.s2c && (this.#role.own !== "s2c" || showSent || viewer);
    const operations = print.stats || viewer !== undefined;
    return pairs ? entries.pipeThrough(new PairStream({ operations })) : entries;
  }

  #selector({ steady, checkpoint }: Source): Selector {
    const inspector = this.#inspector;
    const selector = {
      done: false,
      checkpoint,
      select: (entry: Entry): boolean => {
        try {
          const isShown = inspector.inspect(entry, !steady);
          if (inspector.lastEntry === undefined) return isShown;
          if (this.#cause?.kind === "ended") this.#cause = undefined;
          this.stop({ kind: "enough" });
          selector.done = true;
          return isShown;
        } catch (error) {
          // The entries before this one are still printed.
          this.#outputFailed(error);
          return selector.done = true;
        }
      },
    };
    return selector;
  }

  #stagesFor(dir: Direction): readonly Stage[] | undefined {
    return this.decodes ? stagesFor(dir, this.pipelines[dir], this.settings, this.#role) : undefined;
  }

  #outputFailed(error: unknown): void {
    if (error instanceof StalledOutput) return;
    if (!(error instanceof ClosedOutput || error instanceof SystemError)) throw error;
    if (this.#cause?.kind === "enough") this.#cause = undefined;
    this.stop(
      error instanceof ClosedOutput
        ? { kind: "unread" }
        : { kind: "failure", code: EXIT.system, why: error.message },
    );
  }

  /** Says, once, that the traffic is being held back. */
  slowed(): void {
    if (this.#saidSlow) return;
    this.#saidSlow = true;
    say("the output cannot keep up, so the traffic is being slowed to its pace (-q prints less)");
  }
}
