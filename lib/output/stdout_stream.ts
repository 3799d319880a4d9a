/** Standard output as the last stream of a run. A chunk may be reused as soon as its write has resolved. */

import { pause } from "../core/waiting.ts";
import { DirectWriter } from "./direct_writer.ts";
import { clearStatusOnTerminal, outputFailure } from "./stdout.ts";

/** Thrown when a write that makes no progress is given up. */
export class StalledOutput extends Error {}

/** The most in one write, so that a slow reader can be told from one that has stopped. */
const BUFFER_BYTES = 512 * 1024;
/** How long a write may make no progress before it counts as stalled. */
const STALL_MS = 1000;
/** How long the output is watched, to tell whether it is slow. */
const SAMPLE_MS = 200;

/** While another thread writes one buffer, what comes is gathered in the other. */
export class Stdout {
  /** With this, a failed write does not end the stream, and all that follows it is discarded. */
  onFailure: ((error: Error) => void) | undefined;
  #filling: Uint8Array | undefined;
  #other: Uint8Array | undefined;
  #used = 0;
  /** How many bytes the other thread has written. */
  #written = 0;
  #isWriting = false;
  #hasFailed = false;
  /** What ends the stream, if anything has. */
  #error: Error | undefined;
  #controller: WritableStreamDefaultController | undefined;
  /** Ends a wait for a write. */
  #wake: (() => void) | undefined;
  #waitedMs = 0;
  #waitingSince: number | undefined;
  /** Undefined once another thread writes. */
  #direct: DirectWriter | undefined;

  /** A run that serves no sockets `mayBlock`, and so begins by writing on its own thread. */
  constructor(readonly mayBlock: boolean) {
    if (mayBlock) this.#direct = new DirectWriter();
  }

  writable(): WritableStream<Uint8Array> {
    const finish = () => this.#waitUntil(() => !this.#isWriting);
    return new WritableStream({
      start: (controller) => void (this.#controller = controller),
      write: (bytes) => {
        if (this.#direct?.tryWrite(bytes)) return;
        this.#direct = undefined;
        return this.#gather(bytes);
      },
      close: finish,
      abort: finish,
    });
  }

  /** From now on, a write that stalls fails. */
  giveUpIfStalled(): void {
    let last: number | undefined;
    const check = () => {
      if (this.#isWriting && this.#written === last) this.#end(new StalledOutput());
      last = this.#isWriting ? this.#written : undefined;
    };
    if (this.mayBlock) return;
    check();
    Deno.unrefTimer(setInterval(check, STALL_MS));
  }

  /** Whether the thread spends most of the next moment waiting for writes. */
  async isSlow(): Promise<boolean> {
    const waited = () => this.#waitedMs + this.#currentWaitMs();
    const [began, before] = [performance.now(), waited()];
    await pause(SAMPLE_MS);
    return waited() - before > (performance.now() - began) / 2;
  }

  #currentWaitMs(): number {
    return this.#waitingSince === undefined ? 0 : performance.now() - this.#waitingSince;
  }

  async #gather(bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length && !this.#hasFailed;) {
      const part = bytes.subarray(at, at + BUFFER_BYTES - this.#used);
      (this.#filling ??= new Uint8Array(BUFFER_BYTES)).set(part, this.#used);
      at += part.length;
      this.#used += part.length;
      if (!this.#isWriting) this.#writeAll();
      else if (this.#used === BUFFER_BYTES) await this.#waitUntil(() => this.#used === 0);
    }
  }

  /** Writes until nothing more has been gathered. */
  async #writeAll(): Promise<void> {
    this.#isWriting = true;
    try {
      while (this.#used > 0) {
        let rest = this.#filling!.subarray(0, this.#used);
        [this.#filling, this.#other, this.#used] = [this.#other, this.#filling, 0];
        this.#wake?.();
        clearStatusOnTerminal();
        while (rest.length > 0) {
          const size = await Deno.stdout.write(rest);
          this.#written += size;
          rest = rest.subarray(size);
        }
      }
    } catch (error) {
      this.#hasFailed = true;
      this.#used = 0;
      if (this.onFailure) this.onFailure(outputFailure(error));
      else this.#end(outputFailure(error));
    }
    this.#isWriting = false;
    this.#wake?.();
  }

  #end(error: Error): void {
    this.#error ??= error;
    this.#controller!.error(error);
    this.#wake?.();
  }

  async #waitUntil(isDone: () => boolean): Promise<void> {
    while (!isDone() && this.#error === undefined) {
      // The streams before this one work on during a write. A timer fires only when they have nothing more to do.
      const timer = this.mayBlock ? undefined : setTimeout(() => this.#waitingSince = performance.now());
      await new Promise<void>((resolve) => this.#wake = resolve);
      if (timer !== undefined) clearTimeout(timer);
      this.#waitedMs += this.#currentWaitMs();
      this.#waitingSince = undefined;
    }
    if (this.#error) throw this.#error;
  }
}
