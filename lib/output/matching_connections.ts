/**
 * `--only-matching`. A connection may match with its last message, so everything is recorded first. When the run is
 * over, the recording is written again without the connections that never matched.
 */

import { lenientText } from "../core/bytes.ts";
import { SystemError, systemError } from "../core/errors.ts";
import type { Limits } from "../core/limits.ts";
import { count } from "../core/units.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import type { Connection, Time } from "../engine/traffic/events.ts";
import { inputEvents } from "../io/files/events.ts";
import { findInputs } from "../io/files/input.ts";
import { CaptureFile } from "../io/pcap/write/file.ts";
import { Recorder } from "../io/pcap/write/recorder.ts";

/** What a connection is known by in the recording, where it may have another number, and its sides swapped. */
function keyOf(opened: Time, { client, server }: Connection): string {
  return `${opened} ${[client, server].sort()}`;
}

export class MatchingConnections {
  /** The keys of the open connections, by id. */
  readonly #open = new Map<number, string>();
  readonly #matched = new Set<string>();

  constructor(readonly path: string, readonly limits: Limits) {}

  add({ type, time, conn }: Entry, matches: boolean): void {
    if (conn === undefined) return;
    if (type === "open") this.#open.set(conn.id, keyOf(time, conn));
    const key = matches ? this.#open.get(conn.id) : undefined;
    if (key !== undefined) this.#matched.add(key);
    if (type === "close") this.#open.delete(conn.id);
  }

  /** Replaces the finished recording, and says what is left. After a SystemError, it is as it was. */
  async prune(): Promise<string> {
    const { path } = this;
    if (findInputs([path])[0].size === undefined) {
      throw new SystemError(`${path} has had every connection, since --only-matching needs a regular file`);
    }
    const temporary = `${path}.${crypto.randomUUID()}.tmp`;
    let failure: Error | undefined;
    const file = new CaptureFile(temporary, { onError: (error) => failure = error });
    try {
      const { kept, all } = await this.#copy(file).finally(() => file.close());
      if (failure) throw failure;
      await Deno.rename(temporary, await Deno.realPath(path));
      return `${path} keeps ${kept} of ${count(all, "connection")}`;
    } catch (error) {
      await Deno.remove(temporary);
      throw systemError(`remove the other connections from ${path}`, error);
    }
  }

  async #copy(file: CaptureFile): Promise<{ kept: number; all: number }> {
    const recorder = new Recorder(file);
    const keptIds = new Set<number>();
    let all = 0;
    for await (const events of inputEvents(findInputs([this.path]), { limits: this.limits, selection: {} })) {
      for (const event of events) {
        if (event.kind === "secrets") file.secrets(lenientText(event.bytes));
        else if (event.kind === "open") {
          all++;
          if (this.#matched.has(keyOf(event.time, event.conn))) keptIds.add(event.conn.id);
        }
        if (event.conn === undefined || keptIds.has(event.conn.id)) recorder.add(event);
      }
    }
    return { kept: keptIds.size, all };
  }
}
