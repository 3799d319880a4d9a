/** The secrets that programs write to `SSLKEYLOGFILE` (RFC 9850). */

import { BoundedMap } from "../../common/bounded_map.ts";

const LABELS = [
  "CLIENT_RANDOM",
  "CLIENT_EARLY_TRAFFIC_SECRET",
  "CLIENT_HANDSHAKE_TRAFFIC_SECRET",
  "SERVER_HANDSHAKE_TRAFFIC_SECRET",
  "CLIENT_TRAFFIC_SECRET_0",
  "SERVER_TRAFFIC_SECRET_0",
] as const;

/** What a line's secret is for. `CLIENT_RANDOM` labels the master secret of TLS 1.2 and earlier. */
export type Label = typeof LABELS[number];

/**
 * A comment, or a label, the client's random bytes and a secret. The label need not begin its line, since a program that
 * was killed may have left half a line before it.
 */
const LINE = new RegExp(
  `#.*|(?<!PMS_)(${LABELS.join("|")})[ \\t]+([\\da-f]{64})[ \\t]+([\\da-f]{96}|[\\da-f]{64})(?![\\da-f])`,
  "gi",
);

/** A comment in our own recordings, whose secrets are written as they become known, and so may follow their packets. */
export const MORE_MAY_FOLLOW = "# framecat: more secrets may follow\n";

/** Enough for about 200,000 connections. Beyond it, the earliest lines are forgotten. */
const MAX_BYTES = 256 * 2 ** 20;

/** Finds a secret by its label and by the random bytes of the ClientHello, in hex. */
export class KeyLog {
  readonly #secrets = new BoundedMap<string, string>(MAX_BYTES);

  /** Reads lines, and says how many held a secret. Any others are passed over. */
  add(text: string): number {
    let count = 0;
    for (const [line, label, random, secret] of text.matchAll(LINE)) {
      if (label === undefined) continue;
      count++;
      const key = `${label.toUpperCase()} ${random.toLowerCase()}`;
      // A long secret that was cut off after 64 digits looks like a whole short one, so the longer is kept.
      if (secret.length >= (this.#secrets.get(key)?.length ?? 0)) this.#secrets.set(key, secret, line.length);
    }
    return count;
  }

  /** The secret, if it is there and has `size` bytes. */
  get(label: Label, random: string, size: number): Uint8Array | undefined {
    const secret = this.#secrets.get(`${label} ${random}`);
    return secret?.length === 2 * size ? Uint8Array.fromHex(secret) : undefined;
  }

  /** Whether it has any secret of a connection. */
  has(random: string): boolean {
    return LABELS.some((label) => this.#secrets.get(`${label} ${random}`) !== undefined);
  }
}
