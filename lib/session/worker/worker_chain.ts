/** A chain that runs in a Worker, as the main thread sees it. */

import type { ViewerOptions } from "../../output/viewer/viewer.ts";
import type { Chain, Notice, Tally } from "../chain.ts";
import type { DecryptionSettings } from "../decryption.ts";
import type { Role, Settings } from "../settings.ts";
import { fromPlainError, type FromWorker, type ToWorker, type WorkerCalls } from "./messages.ts";
import { WorkerSink } from "./worker_sink.ts";

type Result<Name extends keyof WorkerCalls> = Awaited<ReturnType<WorkerCalls[Name]>>;

export class WorkerChain implements Chain {
  readonly decodes = true;
  readonly sink: WorkerSink = new WorkerSink((message, buffers) => this.#post(message, buffers));
  hasMetExpectations = false;
  onNotice: (notice: Notice) => void = () => {};
  // tools/build/patches.ts points this at the entry's place in a bundle.
  readonly #worker = new Worker(new URL("./worker_main.ts", import.meta.url), { type: "module" });
  readonly #pending = new Map<number, PromiseWithResolvers<unknown>>();
  #lastId = 0;
  /** What ended the Worker, if anything has. */
  #crash: Error | undefined;

  /** Only the Worker reads the files that the settings name, since a pipe can be read once. Throws as a LocalChain does. */
  static async create(settings: Settings, role: Role): Promise<WorkerChain> {
    const chain = new WorkerChain();
    await chain.#call("create", settings, role);
    return chain;
  }

  private constructor() {
    this.#worker.onmessage = ({ data }) => this.#receive(data);
    this.#worker.onerror = (event) => {
      // Otherwise the error ends the process.
      event.preventDefault();
      this.#worker.terminate();
      this.#crash = new Error(event.message);
      for (const { reject } of this.#pending.values()) reject(this.#crash);
    };
  }

  decrypt(settings: DecryptionSettings): Promise<void> {
    return this.#call("decrypt", settings);
  }

  follow(): Promise<void> {
    return this.#call("follow");
  }

  interrupt(): Promise<void> {
    return this.#callIfAlive(undefined, "interrupt");
  }

  isOutputSlow(): Promise<boolean> {
    return this.#callIfAlive(false, "isOutputSlow");
  }

  summarize(bytes: number): Promise<void> {
    return this.#callIfAlive(undefined, "summarize", bytes);
  }

  finishRecording(): Promise<void> {
    return this.#callIfAlive(undefined, "finishRecording");
  }

  tally(): Promise<Tally> {
    return this.#callIfAlive({ messages: 0, problems: 0 }, "tally");
  }

  openViewer(options: ViewerOptions): Promise<string | undefined> {
    return this.#call("openViewer", options);
  }

  finishViewer(): Promise<void> {
    return this.#callIfAlive(undefined, "finishViewer");
  }

  closeViewer(): Promise<void> {
    return this.#callIfAlive(undefined, "closeViewer");
  }

  #call<Name extends keyof WorkerCalls>(
    name: Name,
    ...args: Parameters<WorkerCalls[Name]>
  ): Promise<Result<Name>> {
    if (this.#crash) return Promise.reject(this.#crash);
    const result = Promise.withResolvers<unknown>();
    this.#pending.set(++this.#lastId, result);
    this.#post({ type: "call", id: this.#lastId, name, args });
    return result.promise as Promise<Result<Name>>;
  }

  /** Gives `fallback` after a crash, which {@linkcode WorkerChain.follow} has thrown already. */
  #callIfAlive<Name extends keyof WorkerCalls>(
    fallback: Result<Name>,
    name: Name,
    ...args: Parameters<WorkerCalls[Name]>
  ): Promise<Result<Name>> {
    return this.#call(name, ...args).catch((error) =>
      error === this.#crash ? fallback : Promise.reject(error)
    );
  }

  #post(message: ToWorker, buffers: ArrayBuffer[] = []): void {
    if (this.#crash === undefined) this.#worker.postMessage(message, buffers);
  }

  #receive(message: FromWorker): void {
    if (message.type === "handled") return this.sink.advance(message.position);
    if (message.type === "notice") {
      if (message.notice.kind === "enough") this.hasMetExpectations = message.notice.hasMetExpectations;
      return this.onNotice(message.notice);
    }
    const { resolve, reject } = this.#pending.get(message.id)!;
    this.#pending.delete(message.id);
    if (message.error) reject(fromPlainError(message.error));
    else resolve(message.value);
  }
}
