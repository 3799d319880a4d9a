/** Decrypts and verifies one record, with the runtime's ciphers. */

import type { CipherGCMTypes } from "node:crypto";
import { concat, equalBytes, plainBytes, viewOf } from "../../../core/bytes.ts";
import { knownSuiteName } from "../cipher_suites.ts";
import { HEADER_BYTES } from "../frame.ts";
import { TLS_1_0, TLS_1_3 } from "../names.ts";

const { createDecipheriv, createHmac } = process.getBuiltinModule("node:crypto");

export type Hash = "md5" | "sha1" | "sha256" | "sha384";

export const HASH_BYTES: Record<Hash, number> = { md5: 16, sha1: 20, sha256: 32, sha384: 48 };

const TAG_BYTES = 16;
export const NONCE_BYTES = 12;

/** `ivBytes` is how much of an IV comes from the keys before TLS 1.3. For CBC it is also the size of a block. */
const BULK_CIPHERS = {
  "AES_128_GCM": { algorithm: "aes-128-gcm", keyBytes: 16, ivBytes: 4 },
  "AES_256_GCM": { algorithm: "aes-256-gcm", keyBytes: 32, ivBytes: 4 },
  "CHACHA20_POLY1305": { algorithm: "chacha20-poly1305", keyBytes: 32, ivBytes: 12 },
  "AES_128_CBC": { algorithm: "aes-128-cbc", keyBytes: 16, ivBytes: 16 },
  "AES_256_CBC": { algorithm: "aes-256-cbc", keyBytes: 32, ivBytes: 16 },
  "3DES_EDE_CBC": { algorithm: "des-ede3-cbc", keyBytes: 24, ivBytes: 8 },
};

/** What a cipher suite means for its records. */
export interface Suite {
  algorithm: string;
  keyBytes: number;
  ivBytes: number;
  /** The hash from which keys are derived. */
  hash: Hash;
  /** The hash of a CBC suite's MAC. The other ciphers have a tag of their own. */
  mac?: Hash;
}

/** Undefined for a suite whose cipher the runtime lacks. */
export function suiteOf(id: number): Suite | undefined {
  const [, cipher, bits] = /^TLS_(?:\w+_WITH_)?(\w+)_SHA(\d*)$/.exec(knownSuiteName(id) ?? "") ?? [];
  if (!Object.hasOwn(BULK_CIPHERS, cipher)) return undefined;
  return {
    ...BULK_CIPHERS[cipher as keyof typeof BULK_CIPHERS],
    hash: bits === "384" ? "sha384" : "sha256",
    mac: cipher.endsWith("CBC") ? `sha${bits || 1}` as Hash : undefined,
  };
}

export function hmac(hash: Hash, key: Uint8Array, ...parts: Uint8Array[]): Uint8Array {
  const mac = createHmac(hash, key);
  for (const part of parts) mac.update(part);
  return plainBytes(mac.digest());
}

/** One direction's cipher, with its keys. */
export interface RecordCipher {
  /** The plain text of a whole record that has this sequence number; undefined if it fails verification. */
  open(record: Uint8Array, sequence: number): Uint8Array | undefined;
  /** The same on another thread, for a cipher that is faster so. */
  openAsync?: (record: Uint8Array, sequence: number) => Promise<Uint8Array | undefined>;
}

/** What is verified with a record's content before TLS 1.3: its sequence number, type, version and length. */
function pseudoHeader(record: Uint8Array, sequence: number, length: number): Uint8Array {
  const header = new Uint8Array(8 + HEADER_BYTES);
  const view = viewOf(header);
  view.setUint32(0, sequence / 2 ** 32);
  view.setUint32(4, sequence);
  header.set(record.subarray(0, 3), 8);
  view.setUint16(11, length);
  return header;
}

/** AES-GCM or ChaCha20-Poly1305. What `iv` lacks of a nonce is sent at the start of each record. */
export function aeadCipher(
  { algorithm }: Suite,
  version: number,
  key: Uint8Array,
  iv: Uint8Array,
): RecordCipher {
  const start = HEADER_BYTES + NONCE_BYTES - iv.length;
  let webKey: Promise<CryptoKey> | undefined;

  function nonceOf(record: Uint8Array, sequence: number): Uint8Array {
    if (iv.length < NONCE_BYTES) return concat([iv, record.subarray(HEADER_BYTES, start)]);
    const nonce = iv.slice();
    for (let at = NONCE_BYTES - 1; sequence > 0; sequence = Math.floor(sequence / 256)) {
      nonce[at--] ^= sequence % 256;
    }
    return nonce;
  }

  function additionalData(record: Uint8Array, sequence: number): Uint8Array {
    return version === TLS_1_3
      ? record.subarray(0, HEADER_BYTES)
      : pseudoHeader(record, sequence, record.length - start - TAG_BYTES);
  }

  function open(record: Uint8Array, sequence: number): Uint8Array | undefined {
    const end = record.length - TAG_BYTES;
    if (end < start) return undefined;
    const decipher = createDecipheriv(algorithm as CipherGCMTypes, key, nonceOf(record, sequence), {
      authTagLength: TAG_BYTES,
    });
    decipher.setAAD(additionalData(record, sequence));
    decipher.setAuthTag(record.subarray(end));
    const plain = decipher.update(record.subarray(start, end));
    try {
      decipher.final();
    } catch {
      return undefined;
    }
    return plainBytes(plain);
  }

  /** For a full record, the AES-GCM of Web Crypto is three times as fast as that of `node:crypto`. */
  async function openAsync(record: Uint8Array, sequence: number): Promise<Uint8Array | undefined> {
    webKey ??= crypto.subtle.importKey("raw", key.slice(), "AES-GCM", false, ["decrypt"]);
    const params = {
      name: "AES-GCM",
      iv: nonceOf(record, sequence),
      additionalData: additionalData(record, sequence),
    } as AesGcmParams;
    return crypto.subtle.decrypt(params, await webKey, record.subarray(start) as BufferSource)
      .then((plain) => new Uint8Array(plain), () => undefined);
  }

  return { open, openAsync: algorithm.endsWith("gcm") ? openAsync : undefined };
}

/** The keys of one direction under a CBC suite. */
export interface CbcKeys {
  key: Uint8Array;
  macKey: Uint8Array;
  /** The IV of the first record, in TLS 1.0. */
  iv: Uint8Array;
}

/** A block cipher and an HMAC. With `encryptThenMac` (RFC 7366), the MAC is of the ciphertext. */
export function cbcCipher(
  { algorithm, ivBytes: blockBytes, mac }: Suite,
  version: number,
  { key, macKey, iv }: CbcKeys,
  encryptThenMac: boolean,
): RecordCipher {
  const macBytes = HASH_BYTES[mac!];
  // In TLS 1.0 the IV is the last block of the record before. One record may be tried with several sequence numbers.
  let chain: { record?: Uint8Array; iv: Uint8Array; next: Uint8Array } = { iv, next: iv };

  /** The bytes before the MAC that ends them, if it is right. */
  function verified(record: Uint8Array, sequence: number, bytes: Uint8Array): Uint8Array | undefined {
    const content = bytes.subarray(0, -macBytes);
    const expected = hmac(mac!, macKey, pseudoHeader(record, sequence, content.length), content);
    return equalBytes(expected, bytes.subarray(content.length)) ? content : undefined;
  }

  function decrypted(iv: Uint8Array, blocks: Uint8Array): Uint8Array | undefined {
    if (blocks.length === 0 || blocks.length % blockBytes > 0) return undefined;
    const decipher = createDecipheriv(algorithm, key, iv).setAutoPadding(false);
    const padded = concat([decipher.update(blocks), decipher.final()].filter(({ length }) => length > 0));
    const padding = padded.at(-1)!;
    const end = padded.length - 1 - padding;
    const isPadded = end >= 0 && padded.subarray(end).every((byte) => byte === padding);
    return isPadded ? plainBytes(padded).subarray(0, end) : undefined;
  }

  function open(record: Uint8Array, sequence: number): Uint8Array | undefined {
    const body = record.subarray(HEADER_BYTES);
    const blocks = encryptThenMac ? body.subarray(0, -macBytes) : body;
    if (blocks.length < blockBytes) return undefined;
    if (version === TLS_1_0 && chain.record !== record) {
      chain = { record, iv: chain.next, next: blocks.slice(-blockBytes) };
    }
    if (encryptThenMac && !verified(record, sequence, body)) return undefined;
    const plain = version === TLS_1_0
      ? decrypted(chain.iv, blocks)
      : decrypted(blocks.subarray(0, blockBytes), blocks.subarray(blockBytes));
    return encryptThenMac ? plain : plain && verified(record, sequence, plain);
  }

  return { open };
}
