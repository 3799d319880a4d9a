/** A running framecat, as /proc shows it. */

import { TextLineStream } from "@std/streams/text-line-stream";
import { withTimeout } from "../../lib/core/waiting.ts";
import { FRAMECAT } from "../bench/row.ts";
import { eventually } from "./scenario.ts";

/** How to start framecat. */
export interface LaunchOptions {
  /** Shell commands that come first, such as `ulimit`. */
  prelude?: string;
  /** Whether its output goes to {@linkcode FramecatProcess.output}, and not to /dev/null. */
  piped?: boolean;
}

const TICKS_PER_SECOND = 100;

export class FramecatProcess {
  /** The lines of its stderr so far. */
  readonly stderrLines: string[] = [];
  readonly #child: Deno.ChildProcess;
  readonly #ended: Promise<number>;
  #peak = 0;

  constructor(args: string[], { prelude = ":", piped = false }: LaunchOptions) {
    this.#child = new Deno.Command("sh", {
      args: ["-c", `${prelude}; exec "$@"`, "sh", FRAMECAT, ...args],
      stdin: "null",
      stdout: piped ? "piped" : "null",
      stderr: "piped",
    }).spawn();
    this.#ended = this.#child.stderr.pipeThrough(new TextDecoderStream()).pipeThrough(new TextLineStream())
      .pipeTo(new WritableStream({ write: (line) => void this.stderrLines.push(line) }))
      .then(async () => (await this.#child.status).code);
  }

  get output(): ReadableStream<Uint8Array> {
    return this.#child.stdout;
  }

  /** Waits for a line of its stderr. */
  async waitForStderr(pattern: RegExp): Promise<RegExpExecArray> {
    const find = () => this.stderrLines.find((line) => pattern.test(line));
    await eventually(
      () => find() !== undefined,
      () => `it never said ${pattern}, but: ${this.stderrLines.at(-1)}`,
    );
    return pattern.exec(find()!)!;
  }

  /** Its peak resident memory so far, in bytes. */
  peak(): number {
    try {
      this.#peak = Number(/VmHWM:\s*(\d+)/.exec(this.#proc("status"))![1]) * 1024;
    } catch { /* it has ended, so the last reading stands */ }
    return this.#peak;
  }

  /** The seconds of CPU that it has used, which other load on the machine hardly changes. */
  cpu(): number {
    const [user, system] = this.#proc("stat").split(") ")[1].split(" ").slice(11, 13).map(Number);
    return (user + system) / TICKS_PER_SECOND;
  }

  /** How many descriptors it has open. */
  descriptors(): number {
    return [...Deno.readDirSync(`/proc/${this.#child.pid}/fd`)].length;
  }

  /** Gives its exit code after a signal; undefined if that does not end it. */
  stop(signal: Deno.Signal): Promise<number | undefined> {
    this.peak();
    try {
      this.#child.kill(signal);
    } catch { /* it has already ended */ }
    return withTimeout(20_000, this.#ended);
  }

  #proc(file: string): string {
    return Deno.readTextFileSync(`/proc/${this.#child.pid}/${file}`);
  }
}
