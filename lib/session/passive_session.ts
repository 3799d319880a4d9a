/**
 * A run that watches other programs' traffic, and must not disturb it. Its chain is in a Worker, so that decoding
 * delays no socket, and whatever fails there, the traffic and its recording go on.
 */

import { messageOf } from "../core/errors.ts";
import type { CaptureFile } from "../io/pcap/write/file.ts";
import { sayLater } from "../output/stdout.ts";
import { BaseSession, type WriteFailure } from "./base_session.ts";
import { LocalChain } from "./local_chain.ts";
import { beginJunit } from "./report.ts";
import type { Settings } from "./settings.ts";
import { needsEntries } from "./stages.ts";
import { WorkerChain } from "./worker/worker_chain.ts";

export class PassiveSession extends BaseSession {
  #isRecorded = false;

  /** Checks the settings and loads what they need. Throws a UsageError or a SystemError. */
  static async create(settings: Settings, name: string): Promise<PassiveSession> {
    if (settings.junit !== undefined) await beginJunit(settings.junit, name);
    const role = { name, passive: true };
    const chain = await (needsEntries(settings, role) ? WorkerChain : LocalChain).create(settings, role);
    return new PassiveSession(settings, role, chain);
  }

  override recordsIn(file: CaptureFile): void {
    this.#isRecorded = true;
    super.recordsIn(file);
  }

  protected override async follow(): Promise<void> {
    try {
      await this.chain.follow();
    } catch (error) {
      this.chain.sink.end();
      const failure = `Decoding has failed, which is a bug in framecat: ${
        messageOf(error)
      }; the traffic goes on`;
      this.goOnAfter(failure, "Not all of the traffic was decoded");
      if (!this.signal.aborted) {
        await new Promise((resolve) => this.signal.addEventListener("abort", resolve));
      }
    }
  }

  protected writeFailed(failure: WriteFailure): void {
    if (failure.kind === "unread") return this.#outputClosed();
    const verb = failure.what === "save" ? "saved" : "printed";
    this.goOnAfter(
      `${failure.why}; the traffic goes on, and no more is ${verb}`,
      `Not every message was ${verb}`,
    );
  }

  #outputClosed(): void {
    if (this.signal.aborted) return;
    if (this.#isRecorded) sayLater("the output is closed; the recording goes on");
    else if (this.onWindDown) this.onWindDown();
    else this.stop({ kind: "unread" });
  }
}
