/** `listen --stdin`: one client, which is sent our stdin while it is heard. */

import { formatDuration } from "../../core/units.ts";
import { pause } from "../../core/waiting.ts";
import { isDatagram } from "../../engine/traffic/events.ts";
import { Endpoint } from "../../io/net/endpoint.ts";
import type { ClientHandler } from "../../io/net/serve.ts";
import { say } from "../../output/stdout.ts";
import { drainAtEnd } from "../drain.ts";
import type { Session } from "../session.ts";

/** Once a client has said its part and finished, this much silence of stdin ends the connection. */
const QUIET_MS = 2000;

export class InputSender {
  /** What the input threw, such as a UsageError for a line that cannot be encoded. It has stopped the run. */
  failure: unknown;
  readonly #session: Session;
  readonly #input: AsyncIterable<Uint8Array>;
  #endpoint: Endpoint | undefined;
  #sentChunks = 0;

  /** `input` has the bytes for the wire. Its end is a half-close. */
  constructor(session: Session, input: AsyncIterable<Uint8Array>) {
    this.#session = session;
    this.#input = input;
    drainAtEnd(session, () => this.#endpoint ? [this.#endpoint] : []);
  }

  readonly handle: ClientHandler = async (client, tapped) => {
    const endpoint = this.#endpoint = new Endpoint(client, tapped, "s2c");
    const speaking = this.#speak(endpoint).catch((error) => {
      this.failure = error;
      this.#session.stop({ kind: "ended", why: "" });
    });
    let hasSpoken = false;
    await endpoint.receive(() => void (hasSpoken = true));
    // A client that has only half-closed still gets the rest. One that said nothing came for it, however slow it is.
    if (!endpoint.failure && !isDatagram(tapped.conn.transport) && !Deno.stdin.isTerminal()) {
      const wasCut = await (hasSpoken ? Promise.race([speaking, this.#silence(endpoint)]) : speaking);
      if (wasCut) {
        say(`the client has finished, and stdin was silent for ${formatDuration(QUIET_MS)}, so closing`);
      }
    }
    if (endpoint.failure) tapped.fail("client", endpoint.failure);
    endpoint.close();
  };

  async #speak(endpoint: Endpoint): Promise<void> {
    for await (const bytes of this.#input) {
      if (this.#session.signal.aborted) return;
      this.#sentChunks++;
      await endpoint.send(bytes);
      if (endpoint.failure) return;
    }
    await endpoint.finish();
  }

  /** Gives true once nothing has been sent for the quiet time, or false if the run stops first. */
  async #silence(endpoint: Endpoint): Promise<boolean> {
    const { signal } = this.#session;
    let before: number;
    do {
      before = this.#sentChunks;
      await pause(QUIET_MS, signal);
    } while (!signal.aborted && (endpoint.sending || before !== this.#sentChunks));
    return !signal.aborted;
  }
}
