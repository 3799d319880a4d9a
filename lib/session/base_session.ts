/** One run of a command, wherever its chain is: it records the traffic, knows when to stop, and reports the verdict. */

import { SystemError } from "../core/errors.ts";
import { escapeControls } from "../core/escape.ts";
import { formatDuration } from "../core/units.ts";
import { withTimeout } from "../core/waiting.ts";
import type { CaptureFile } from "../io/pcap/write/file.ts";
import { allSaid, say, sayLater } from "../output/stdout.ts";
import type { Chain, Notice } from "./chain.ts";
import { type DecryptionSettings, prepareKeyLog } from "./decryption.ts";
import { onInterrupt } from "./interrupt.ts";
import type { Recording } from "./recording.ts";
import { sayVerdict, writeJunit } from "./report.ts";
import type { Role, Settings } from "./settings.ts";
import type { LiveSource } from "./source.ts";
import { type Cause, EXIT, Findings, verdictOf } from "./verdict.ts";

/** How long `--expect` waits on a socket when no `--timeout` is given. */
const DEFAULT_TIMEOUT_MS = 10_000;
/** A chain that takes longer than this to say whether it is waiting for the output is busy decoding. */
const BUSY_MS = 1000;
/** How long recorded packets wait for the chain, which finds the secrets that must go before them. */
const SECRETS_WAIT_MS = 1500;

/** The notices of an output or a `--save` that takes no more. */
export type WriteFailure = Notice & { kind: "unread" | "unwritable" };

/** Whether `--web` goes on serving. It does if the traffic came to its own end, as nobody may have looked yet. */
function viewerStays(cause: Cause, { offline = false }: Role): boolean {
  if (cause.kind === "failure") return cause.code === EXIT.failed;
  return cause.kind === "ended" || (cause.kind === "enough" && offline);
}

export abstract class BaseSession<SomeChain extends Chain = Chain> {
  readonly findings = new Findings();
  /** What the program after `--` needs in its environment. */
  environment: Record<string, string> = {};
  /** Where `--web` is served. */
  viewerAddress: string | undefined;
  /** Called if the run is to take no new connections, and to stop when the open ones have ended. */
  onWindDown: (() => void) | undefined;
  readonly #stopped = new AbortController();
  readonly #cleanups: (() => unknown)[] = [];
  #recording: Recording | undefined;
  #embedsSecrets = false;
  #secretsFile: CaptureFile | undefined;
  #cause: Cause | undefined;
  #saidBehind: Promise<void> | undefined;

  protected constructor(
    readonly settings: Settings,
    protected readonly role: Role,
    readonly chain: SomeChain,
  ) {
    chain.onNotice = (notice) => this.#take(notice);
  }

  /** Aborted when the run stops, for whatever cause. */
  get signal(): AbortSignal {
    return this.#stopped.signal;
  }

  /** Why the run has stopped, once it has. */
  get cause(): Cause | undefined {
    return this.#cause;
  }

  /** The file of `-w`, once it is begun. */
  get recording(): Recording | undefined {
    return this.#recording;
  }

  /** The `--timeout`, or the default that keeps an expectation on a socket from waiting for ever. */
  get timeout(): number | undefined {
    const waits = (this.settings.expect.length > 0 && !this.role.offline) || this.role.retries;
    return this.settings.timeout ?? (waits ? DEFAULT_TIMEOUT_MS : undefined);
  }

  /** Has the traffic's TLS decrypted before it is decoded. Throws a UsageError or a SystemError. */
  async decrypt(settings: DecryptionSettings | undefined): Promise<void> {
    if (settings === undefined) return;
    const { keyLog, environment } = prepareKeyLog(settings);
    this.environment = environment;
    this.#embedsSecrets = settings.embeds;
    await this.chain.decrypt({ ...settings, keyLog });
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
    if (cause.kind === "signal" || cause.kind === "timeout") this.chain.interrupt();
    this.#stopped.abort(null);
  }

  /** Runs a command's body, which watches a source, then reports and gives the exit code. */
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
      await allSaid();
    }
    const { count, junit } = this.settings;
    const tally = await this.chain.tally();
    const cause = this.#cause ?? { kind: "ended", why: "The input ended" };
    const verdict = verdictOf({
      ...this.findings,
      ...tally,
      count,
      cause,
      offline: this.role.offline ?? false,
    });
    sayVerdict(verdict);
    if (junit !== undefined) await writeJunit(junit, this.role.name, verdict, tally.expectations);
    if (this.viewerAddress === undefined) return verdict.code;
    if (viewerStays(cause, this.role)) {
      say("the viewer stays open until Ctrl-C");
      await interrupt.promise;
    }
    await this.chain.closeViewer();
    return verdict.code;
  }

  /** Creates the file of `-w`, if there is one and it is not yet there. */
  async beginRecording(): Promise<void> {
    const { record } = this.settings;
    if (record === undefined || this.#recording) return;
    const { Recording } = await import("./recording.ts");
    const onError = (error: Error) => this.recordingFailed(error);
    this.#recording = new Recording(record.path, { ...record, live: !this.role.offline, onError });
    this.recordsIn(this.#recording.file);
  }

  /** Says which file records the traffic. It gets secrets if they were asked for, and is closed at the end. */
  recordsIn(file: CaptureFile): void {
    this.defer(() => file.close());
    if (!this.#embedsSecrets) return;
    (this.#secretsFile = file).secrets("");
    if (!this.role.offline) {
      file.awaitSecrets = () => withTimeout(SECRETS_WAIT_MS, this.chain.sink.checkpoint());
    }
  }

  /** Says that a recording has stopped. The traffic goes on, and the exit code is 3. */
  recordingFailed(error: Error): void {
    this.goOnAfter(error.message, "The recording is not complete");
  }

  /** Says, once, what cannot keep up with the traffic, and what follows from that. */
  fellBehind(consequence: string): void {
    this.#saidBehind ??= withTimeout(BUSY_MS, this.chain.isOutputSlow()).then((isOutputSlow) => {
      const [what, advice] = isOutputSlow
        ? ["the output", "-q prints less"]
        : ["decoding", "-q or --as does less"];
      sayLater(`${what} cannot keep up (${advice}), so ${consequence}`);
    });
  }

  /** Decodes what a source pushes into the chain's sink, until that ends or the run stops. */
  watchLive(source: LiveSource): Promise<void> {
    return this.supervise(async () => {
      let ending = this.signal.aborted ? source.end() : undefined;
      this.signal.addEventListener("abort", () => ending = source.end());
      await this.follow();
      this.chain.sink.end();
      await ending;
      return source.bytes;
    });
  }

  protected follow(): Promise<void> {
    return this.chain.follow();
  }

  /** Runs `watch`, which gives the bytes that it saw, under the timeout, and then says the totals. */
  protected async supervise(watch: () => Promise<number>): Promise<void> {
    await this.beginRecording();
    this.defer(() => this.chain.finishRecording().catch((error) => this.recordingFailed(error)));
    const { timeout: after, settings } = this;
    const timer = after === undefined ? undefined : setTimeout(() => {
      // The default only bounds the wait for expectations, and a comparison may go on after those.
      if (after === settings.timeout || !this.chain.hasMetExpectations) this.stop({ kind: "timeout", after });
    }, after);
    if (after !== settings.timeout && !settings.print.quiet) {
      say(`waiting up to ${formatDuration(after!)} (--timeout)`);
    }
    const bytes = await watch().finally(() => timer === undefined || clearTimeout(timer));
    await this.#saidBehind;
    await allSaid();
    if (!this.role.terse && this.#cause?.kind !== "unread") await this.chain.summarize(bytes);
  }

  /** Says what has failed, and has the run end with the exit code 3 and its `outcome`, whenever it ends. */
  protected goOnAfter(failure: string, outcome: string): void {
    this.findings.failures.push({ code: EXIT.system, why: outcome });
    sayLater(`framecat: ${escapeControls(failure)}`);
  }

  /** Stops the run for a cause that outranks one of the kind `replaced`. */
  protected stopInPlaceOf(replaced: Cause["kind"], cause: Cause): void {
    if (this.#cause?.kind === replaced) this.#cause = undefined;
    this.stop(cause);
  }

  protected abstract writeFailed(failure: WriteFailure): void;

  async #openViewer(): Promise<void> {
    const { chain, findings, settings: { viewer } } = this;
    if (viewer === undefined) return;
    this.viewerAddress = await chain.openViewer(viewer);
    this.defer(() =>
      chain.finishViewer().catch((error) => findings.failures.push({ code: EXIT.system, why: error.message }))
    );
  }

  #take(notice: Notice): void {
    if (notice.kind === "enough") this.stopInPlaceOf("ended", { kind: "enough" });
    else if (notice.kind === "checkpoint") this.chain.sink.passCheckpoint();
    else if (notice.kind === "secret") this.#secretsFile?.secrets(notice.line);
    else this.writeFailed(notice);
  }
}
