/** A run whose chain is on the main thread, so that its command can use the pipelines, the checks and the entries. */

import type { Pipeline } from "../engine/pipeline/compile.ts";
import type { Direction } from "../engine/stage/context.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import { BaseSession, type WriteFailure } from "./base_session.ts";
import type { Checks } from "./checks.ts";
import { LocalChain } from "./local_chain.ts";
import { beginJunit } from "./report.ts";
import type { Role, Settings } from "./settings.ts";
import { type Source, SourceReader } from "./source.ts";
import { EXIT } from "./verdict.ts";

export class Session extends BaseSession<LocalChain> {
  /** Checks the settings and loads what they need. Throws a UsageError or a SystemError. */
  static async create(settings: Settings, role: Role): Promise<Session> {
    if (settings.junit !== undefined) await beginJunit(settings.junit, role.name);
    return new Session(settings, role, await LocalChain.create(settings, role));
  }

  get pipelines(): Record<Direction, Pipeline> {
    return this.chain.pipelines;
  }

  get checks(): Checks {
    return this.chain.inspector.checks;
  }

  /** Calls back for each entry but our own, whether or not it passes `--where`. */
  observe(observer: (entry: Entry) => void): void {
    this.chain.inspector.observers.push(observer);
  }

  /** Decodes files or a pipe, until they end or the run stops. The timeout counts from here. */
  watch(source: Source): Promise<void> {
    return this.supervise(async () => {
      const reader = new SourceReader(source, this.signal, this.recording);
      await this.chain.run(reader.readable, source);
      await reader.finish();
      if (source.steady && this.cause?.kind === "signal") {
        this.findings.unfinished.add("the input had not been read to its end");
      }
      return reader.bytes;
    });
  }

  /** Decodes a source like {@linkcode Session.watch}, but gives its entries to `take`, and shows and checks none. */
  async scan(source: Source, take: (entry: Entry) => void): Promise<void> {
    const reader = new SourceReader(source, this.signal, undefined);
    for await (const entries of this.chain.entries(reader.readable, source)) entries.forEach(take);
    await reader.finish();
  }

  protected writeFailed(failure: WriteFailure): void {
    this.stopInPlaceOf(
      "enough",
      failure.kind === "unread" ? failure : { kind: "failure", code: EXIT.system, why: failure.why },
    );
  }
}
