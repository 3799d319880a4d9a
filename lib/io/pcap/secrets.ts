/** The Decryption Secrets Block of pcapng, in which Wireshark keeps a TLS key log. */

import { legacyText, utf8, viewOf } from "../../core/bytes.ts";
import { MAX_SHOWN_BYTES } from "../../engine/stage/message.ts";
import { MORE_MAY_FOLLOW } from "../../protocols/tls/decrypt/key_log.ts";

export const SECRETS_BLOCK = 10;

/** A block's body begins with the type of its secrets, and their length. */
const TLS_KEY_LOG = 0x544c534b;
const FIELDS_BYTES = 8;

/** The key log in a block's body; undefined if it holds the secrets of another protocol. */
export function keyLogIn(body: Uint8Array, little: boolean): Uint8Array | undefined {
  const view = viewOf(body);
  if (body.length < FIELDS_BYTES || view.getUint32(0, little) !== TLS_KEY_LOG) return undefined;
  return body.subarray(FIELDS_BYTES, FIELDS_BYTES + view.getUint32(4, little));
}

/** The little-endian body of a block that holds these lines. */
export function encodeSecrets(lines: string): Uint8Array {
  const text = utf8(MORE_MAY_FOLLOW + lines);
  const body = new Uint8Array(FIELDS_BYTES + text.length);
  viewOf(body).setUint32(0, TLS_KEY_LOG, true);
  viewOf(body).setUint32(4, text.length, true);
  body.set(text, FIELDS_BYTES);
  return body;
}

/** Whether the damaged bytes of a capture must not be shown, since they hold a part of a key log. */
export function showsSecrets(bytes: Uint8Array): boolean {
  return /[\da-f]{64} [\da-f]/i.test(legacyText(bytes.subarray(0, MAX_SHOWN_BYTES)));
}
