/** One scenario with one command, and the checks that all scenarios share. */

import { pause } from "../../lib/core/waiting.ts";
import { echo, exchange, tcpServer, udpEcho } from "./peers.ts";
import { check, eventually } from "./scenario.ts";
import { type Launch, Subject } from "./subject.ts";

/** A client cannot tell them apart: `listen` echoes, and so does the server behind `proxy`. */
export const VARIANTS = ["listen", "listen-q", "proxy", "proxy-q"] as const;

export type Variant = typeof VARIANTS[number];

export interface Setup extends Launch {
  udp?: boolean;
  flags?: string[];
  /** How `listen` answers, if it is not to echo. */
  replies?: string[];
  /** What the server behind `proxy` does with a connection, if it is not to echo. */
  upstream?(conn: Deno.TcpConn): Promise<void>;
  /** The exit code that Ctrl-C should give. */
  code?: number;
}

const MAX_MEMORY = 200e6;
/** The peak may rise by this much and count as flat: the collector lets garbage gather as it sees fit. */
const GARBAGE = 32e6;
/** Ten times the work may take this many times the CPU: tenfold, and half as much again for noise. */
const LINEAR = 15;
/** One tick of the clock that counts CPU time. */
const TICK = 0.01;
/** The runtime opens a few descriptors of its own on first use. */
const RUNTIME_DESCRIPTORS = 4;

const megabytes = (bytes: number) => `${Math.round(bytes / 1e6)} MB`;

export class Trial implements AsyncDisposable {
  /** What is added here is disposed of after the trial. */
  readonly cleanup: AsyncDisposableStack = new AsyncDisposableStack();
  port = 0;
  #subject: Subject | undefined;
  #setup: Setup = {};
  #descriptors = 0;

  constructor(readonly variant: Variant) {}

  get subject(): Subject {
    return this.#subject!;
  }

  /** Starts framecat, and the server behind it. */
  async start(setup: Setup = {}): Promise<void> {
    const { udp, flags = [], replies = ["--echo"], upstream = echo } = this.#setup = setup;
    const address = udp ? "udp://:0" : ":0";
    const args = this.variant.startsWith("listen")
      ? ["listen", address, ...replies]
      : ["proxy", address, `:${this.cleanup.use(udp ? udpEcho() : tcpServer(upstream)).port}`];
    const subject = new Subject([...args, ...flags, ...this.variant.endsWith("-q") ? ["-q"] : []], setup);
    this.#subject = this.cleanup.adopt(subject, async () => void await subject.stop("SIGKILL"));
    this.port = Number((await subject.says(/^listening on .*:(\d+)$/))[1]);
    this.#descriptors = subject.descriptors();
  }

  peak(): number {
    return this.#subject?.peak() ?? 0;
  }

  /** Checks that a new client is served. */
  othersGoOn(): Promise<void> {
    return exchange(this.port, 0);
  }

  /** Checks that framecat comes to use no CPU. */
  async idles(): Promise<void> {
    const { subject } = this;
    await eventually(async () => {
      const before = subject.cpu();
      await pause(1000);
      return subject.cpu() === before;
    }, () => "it keeps using CPU with nothing to do");
  }

  /** Does a tenth of some work and then all of it, and checks that CPU time is linear and memory flat. */
  async scales(size: number, work: (size: number) => Promise<void>, holds = 0): Promise<string> {
    const cost = async (amount: number) => {
      const before = this.subject.cpu();
      await work(amount);
      return { cpu: this.subject.cpu() - before, peak: this.peak() };
    };
    const tenth = await cost(size / 10);
    const whole = await cost(size);
    const seen = `a tenth took ${tenth.cpu.toFixed(2)} s of CPU and ${megabytes(tenth.peak)}, ` +
      `the whole ${whole.cpu.toFixed(2)} s and ${megabytes(whole.peak)}`;
    check(whole.cpu <= LINEAR * (tenth.cpu + TICK), `time is not linear: ${seen}`);
    check(whole.peak <= tenth.peak + holds + GARBAGE, `memory is not flat: ${seen}`);
    return seen;
  }

  /** The checks that end every scenario. */
  async conclude(): Promise<void> {
    const { subject } = this;
    const extra = () => subject.descriptors() - this.#descriptors;
    await eventually(() => extra() <= RUNTIME_DESCRIPTORS, () => `${extra()} descriptors were left open`);
    await this.idles();
    const code = await subject.stop("SIGINT");
    check(
      code === (this.#setup.code ?? 0),
      `Ctrl-C gave the exit code ${code}, after: ${subject.said.at(-1)}`,
    );
    check(this.peak() < MAX_MEMORY, `the peak is over ${megabytes(MAX_MEMORY)}`);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.cleanup.disposeAsync();
  }
}
