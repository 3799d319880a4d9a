/** One scenario with one command, and the checks that all scenarios share. */

import { pause } from "../../lib/core/waiting.ts";
import { echo, exchange, tcpServer, udpEcho } from "./peers.ts";
import { check, eventually } from "./scenario.ts";
import { FramecatProcess, type LaunchOptions } from "./process.ts";

/** A client cannot tell them apart: `listen` echoes, and so does the server behind `proxy`. */
export const VARIANTS = ["listen", "listen-q", "proxy", "proxy-q"] as const;

export type Variant = typeof VARIANTS[number];

export interface StartOptions extends LaunchOptions {
  /** What it listens with, if not plain TCP. */
  scheme?: "udp" | "tls";
  flags?: string[];
  /** How `listen` answers, if it is not to echo. */
  replies?: string[];
  /** What the server behind `proxy` does with a connection, if it is not to echo. */
  upstream?(conn: Deno.TcpConn): Promise<void>;
  /** The exit code that Ctrl-C should give. */
  code?: number;
  /** The bound on its memory, if the load is not an ordinary one. */
  maxPeak?: number;
}

const MAX_MEMORY_BYTES = 256e6;
/** The peak may rise by this much and still count as flat, since V8 decides when to collect garbage. */
const MAX_GARBAGE_BYTES = 32e6;
/** Ten times the work may take this many times the CPU: tenfold, and half as much again for noise. */
const MAX_CPU_RATIO = 15;
/** One tick of the clock that counts CPU time. */
const TICK_SECONDS = 0.01;
/** No tick in this time counts as idle. */
const IDLE_MS = 500;
/** The runtime opens a few descriptors of its own on first use. */
const RUNTIME_DESCRIPTORS = 4;

const megabytes = (bytes: number) => `${Math.round(bytes / 1e6)} MB`;

export class SoakRun implements AsyncDisposable {
  /** What is added here is disposed of after the run. */
  readonly cleanup: AsyncDisposableStack = new AsyncDisposableStack();
  port = 0;
  #framecat: FramecatProcess | undefined;
  #options: StartOptions = {};
  #descriptors = 0;

  constructor(readonly variant: Variant) {}

  get framecat(): FramecatProcess {
    return this.#framecat!;
  }

  /** Starts framecat, and the server behind it. */
  async start(options: StartOptions = {}): Promise<void> {
    const { scheme, flags = [], replies = ["--echo"], upstream = echo } = this.#options = options;
    const address = scheme ? `${scheme}://:0` : ":0";
    const args = this.variant.startsWith("listen") ? ["listen", address, ...replies] : [
      "proxy",
      address,
      `${scheme === "udp" ? "udp" : "tcp"}://:${
        this.cleanup.use(scheme === "udp" ? udpEcho() : tcpServer(upstream)).port
      }`,
    ];
    const framecat = new FramecatProcess(
      [...args, ...flags, ...this.variant.endsWith("-q") ? ["-q"] : []],
      options,
    );
    this.#framecat = this.cleanup.adopt(framecat, async () => void await framecat.stop("SIGKILL"));
    this.port = Number((await framecat.waitForStderr(/^listening on .*:(\d+)$/))[1]);
    this.#descriptors = framecat.descriptors();
  }

  peak(): number {
    return this.#framecat?.peak() ?? 0;
  }

  /** Checks that a new client is served. */
  checkServing(): Promise<void> {
    return exchange(this.port, 0);
  }

  /** Checks that framecat stops using CPU. */
  async checkIdle(timeoutMs?: number): Promise<void> {
    const { framecat } = this;
    await eventually(
      async () => {
        const before = framecat.cpu();
        await pause(IDLE_MS);
        return framecat.cpu() === before;
      },
      () => "it keeps using CPU with nothing to do",
      timeoutMs,
    );
  }

  /** Does a tenth of some work and then all of it. CPU time must be linear, and memory flat but for `heldBytes`. */
  async checkScaling(size: number, work: (size: number) => Promise<void>, heldBytes = 0): Promise<string> {
    const cost = async (amount: number) => {
      const before = this.framecat.cpu();
      await work(amount);
      return { cpu: this.framecat.cpu() - before, peak: this.peak() };
    };
    const tenth = await cost(size / 10);
    const whole = await cost(size);
    const seen = `a tenth took ${tenth.cpu.toFixed(2)} s of CPU and ${megabytes(tenth.peak)}, ` +
      `the whole ${whole.cpu.toFixed(2)} s and ${megabytes(whole.peak)}`;
    check(whole.cpu <= MAX_CPU_RATIO * (tenth.cpu + TICK_SECONDS), `time is not linear: ${seen}`);
    check(whole.peak <= tenth.peak + heldBytes + MAX_GARBAGE_BYTES, `memory is not flat: ${seen}`);
    return seen;
  }

  /** The checks that end every scenario. */
  async finish(): Promise<void> {
    const { framecat } = this;
    const extra = () => framecat.descriptors() - this.#descriptors;
    await eventually(() => extra() <= RUNTIME_DESCRIPTORS, () => `${extra()} descriptors were left open`);
    await this.checkIdle();
    const code = await framecat.stop("SIGINT");
    check(
      code === (this.#options.code ?? 0),
      `Ctrl-C gave the exit code ${code}, after: ${framecat.stderrLines.at(-1)}`,
    );
    const { maxPeak = MAX_MEMORY_BYTES } = this.#options;
    check(this.peak() < maxPeak, `the peak is over ${megabytes(maxPeak)}`);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.cleanup.disposeAsync();
  }
}
