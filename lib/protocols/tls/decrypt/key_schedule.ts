/** Derives each direction's keys from the logged secrets: RFC 8446, section 7, and RFC 5246, section 6.3. */

import { concat, utf8 } from "../../../core/bytes.ts";
import type { Side } from "../../../engine/traffic/events.ts";
import { EXTENSION, type Hello } from "../handshake.ts";
import { TLS_1_2, TLS_1_3 } from "../names.ts";
import {
  aeadCipher,
  cbcCipher,
  type Hash,
  HASH_BYTES,
  hmac,
  NONCE_BYTES,
  type RecordCipher,
  type Suite,
} from "./ciphers.ts";
import type { Label } from "./key_log.ts";
import { DEFLATE, RecordInflater } from "./record_inflater.ts";

/** The stretch of one direction for which one key is in use. Its records are numbered from 0. */
export interface Epoch {
  cipher: RecordCipher;
  /** The line of the key log from which the key comes. */
  label: Label;
  /** The number of its first record that can hold the application's data; Infinity if none can. */
  firstData: number;
  /** Present if its records are compressed. */
  inflater?: RecordInflater;
  /** The epoch that follows. Only TLS 1.3 has one without another handshake. */
  next?: NextEpoch;
}

/** Derives an epoch's keys when they are first needed. Throws a MissingSecret. */
export type NextEpoch = () => Epoch;

/** HKDF-Expand-Label with no context. One block of the hash is enough for any key. */
function expandLabel(hash: Hash, secret: Uint8Array, label: string, length: number): Uint8Array {
  const name = utf8(`tls13 ${label}`);
  return hmac(hash, secret, Uint8Array.of(0, length, name.length, ...name, 0, 1)).slice(0, length);
}

/** One side's epochs in TLS 1.3, from its early data if it has any, or else from its handshake. */
export function tls13Epochs(
  suite: Suite,
  side: Side,
  secretOf: (label: Label) => Uint8Array,
  hasEarlyData: boolean,
): NextEpoch {
  const { hash, keyBytes } = suite;
  const sender = side === "client" ? "CLIENT" : "SERVER";
  const cipherOf = (secret: Uint8Array) =>
    aeadCipher(
      suite,
      TLS_1_3,
      expandLabel(hash, secret, "key", keyBytes),
      expandLabel(hash, secret, "iv", NONCE_BYTES),
    );
  const logged = (label: Label, firstData: number, next: NextEpoch): NextEpoch => () => {
    return { cipher: cipherOf(secretOf(label)), label, firstData, next };
  };
  const label = `${sender}_TRAFFIC_SECRET_0` as const;
  const application = (secret: Uint8Array): Epoch => {
    const next = () => application(expandLabel(hash, secret, "traffic upd", HASH_BYTES[hash]));
    return { cipher: cipherOf(secret), label, firstData: 0, next };
  };
  const handshake = logged(
    `${sender}_HANDSHAKE_TRAFFIC_SECRET`,
    Infinity,
    () => application(secretOf(label)),
  );
  return hasEarlyData ? logged("CLIENT_EARLY_TRAFFIC_SECRET", 0, handshake) : handshake;
}

/** P_hash, of which the pseudorandom function is made. */
function expand(hash: Hash, secret: Uint8Array, seed: Uint8Array, length: number): Uint8Array {
  const blocks: Uint8Array[] = [];
  for (let chained = seed; blocks.length * HASH_BYTES[hash] < length;) {
    chained = hmac(hash, secret, chained);
    blocks.push(hmac(hash, secret, chained, seed));
  }
  return concat(blocks).subarray(0, length);
}

function pseudorandom(
  version: number,
  hash: Hash,
  secret: Uint8Array,
  seed: Uint8Array,
  length: number,
): Uint8Array {
  if (version === TLS_1_2) return expand(hash, secret, seed, length);
  const half = secret.length / 2;
  const mask = expand("sha1", secret.subarray(half), seed, length);
  return expand("md5", secret.subarray(0, half), seed, length).map((byte, at) => byte ^ mask[at]);
}

/** The epoch that one side's ChangeCipherSpec begins, in TLS 1.0 to 1.2. */
export function tls12Epoch(suite: Suite, side: Side, master: Uint8Array, hellos: Record<Side, Hello>): Epoch {
  const { random, versions: [version], compressions: [compression], extensions } = hellos.server;
  const seed = concat([utf8("key expansion"), random, hellos.client.random]);
  const sizes = [suite.mac ? HASH_BYTES[suite.mac] : 0, suite.keyBytes, suite.ivBytes];
  const block = pseudorandom(version, suite.hash, master, seed, 2 * sizes.reduce((sum, size) => sum + size));
  // The block has each kind of key twice: the client's, and then the server's.
  let end = 0;
  const [macKey, key, iv] = sizes.map((size) => {
    const start = side === "client" ? end : end + size;
    end += 2 * size;
    return block.slice(start, start + size);
  });
  const cipher = suite.mac
    ? cbcCipher(suite, version, { key, macKey, iv }, extensions.has(EXTENSION.encryptThenMac))
    : aeadCipher(suite, version, key, iv);
  const inflater = compression === DEFLATE ? new RecordInflater() : undefined;
  // The first record is the Finished message.
  return { cipher, label: "CLIENT_RANDOM", firstData: 1, inflater };
}
