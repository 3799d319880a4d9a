/** Handshake messages: joining them from the records that they span, and reading those that a watcher needs. */

import { equalBytes, lenientText } from "../../core/bytes.ts";
import { Cursor, type ShortReadError } from "../../core/cursor.ts";
import { DataError } from "../../core/errors.ts";
import { type IntegerFormat, INTEGERS, readUint } from "../../core/integers.ts";
import { count } from "../../core/units.ts";
import { TLS_1_3 } from "./names.ts";

export const NEW_SESSION_TICKET = 4;
export const END_OF_EARLY_DATA = 5;
export const ENCRYPTED_EXTENSIONS = 8;
export const CERTIFICATE = 11;
export const SERVER_HELLO_DONE = 14;
export const FINISHED = 20;
export const KEY_UPDATE = 24;
export const COMPRESSED_CERTIFICATE = 25;

/** Types of extension. */
export const EXTENSION = {
  serverName: 0,
  alpn: 16,
  encryptThenMac: 22,
  sessionTicket: 35,
  earlyData: 42,
  supportedVersions: 43,
} as const;

const HEADER_BYTES = 4;

/** Go's limit for a chain of certificates. OpenSSL's is lower. */
export const MAX_MESSAGE_BYTES = 256 * 1024;

/** A ServerHello with these random bytes is a HelloRetryRequest (RFC 8446, 4.1.3). */
const RETRY_RANDOM = Uint8Array.fromHex("cf21ad74e59a6111be1d8c021e65b891c2a211167abb8c5e079e09e2c8a8339c");

const shortRead: ShortReadError = (needed, remaining) =>
  new DataError(
    "invalid",
    `Not a valid TLS handshake: a field needs ${
      count(needed, "byte")
    }, and its message has ${remaining} left`,
  );

export interface HandshakeMessage {
  type: number;
  body: Uint8Array;
}

/** Joins one direction's handshake messages. A record may hold several, or a part of one. */
export class HandshakeJoiner {
  /** The unfinished message is `#buffer[0, #length)`. */
  #buffer = new Uint8Array(0);
  #length = 0;

  /** The type of the message that is unfinished, if one is. */
  get pendingType(): number | undefined {
    return this.#length > 0 ? this.#buffer[0] : undefined;
  }

  /** The messages that a record's content completes. Throws a DataError for one that is too long. */
  add(fragment: Uint8Array): HandshakeMessage[] {
    const bytes = this.#length > 0 ? this.#append(fragment) : fragment;
    const messages: HandshakeMessage[] = [];
    let at = 0;
    while (at + HEADER_BYTES <= bytes.length) {
      const size = readUint(bytes, at + 1, INTEGERS.u24be);
      if (size > MAX_MESSAGE_BYTES) {
        this.reset();
        throw new DataError("too-large", `A TLS handshake message gives its length as ${size}`);
      }
      const end = at + HEADER_BYTES + size;
      if (end > bytes.length) break;
      messages.push({ type: bytes[at], body: bytes.subarray(at + HEADER_BYTES, end) });
      at = end;
    }
    if (at > 0 || this.#length === 0) {
      this.#buffer = bytes.slice(at);
      this.#length = this.#buffer.length;
    }
    return messages;
  }

  /** Drops the unfinished message. */
  reset(): void {
    this.#buffer = new Uint8Array(0);
    this.#length = 0;
  }

  #append(fragment: Uint8Array): Uint8Array {
    const length = this.#length + fragment.length;
    if (length > this.#buffer.length) this.#buffer = new Uint8Array(this.#buffer.buffer.transfer(2 * length));
    this.#buffer.set(fragment, this.#length);
    this.#length = length;
    return this.#buffer.subarray(0, length);
  }
}

/** The data of each extension, by its type. */
export type Extensions = Map<number, Uint8Array>;

/** What a ClientHello offers, or what a ServerHello chooses: then each list has one item, or none. */
export interface Hello {
  versions: number[];
  random: Uint8Array;
  sessionId: Uint8Array;
  suites: number[];
  compressions: number[];
  extensions: Extensions;
  alpn: string[];
  sni?: string;
}

function listOf<Item>(list: Cursor, read: (list: Cursor) => Item): Item[] {
  const items: Item[] = [];
  while (list.remaining > 0) items.push(read(list));
  return items;
}

function opaque(cursor: Cursor, length: IntegerFormat): Uint8Array {
  return cursor.take(cursor.uint(length));
}

function readExtensions(cursor: Cursor): Extensions {
  if (cursor.remaining === 0) return new Map();
  return new Map(
    listOf(cursor.prefixed(INTEGERS.u16be), (list) => [list.u16be(), opaque(list, INTEGERS.u16be)]),
  );
}

/** A cursor over an extension's data; undefined if it is absent or empty. */
function extensionData(extensions: Extensions, type: number): Cursor | undefined {
  const data = extensions.get(type);
  return data?.length ? new Cursor(data, shortRead) : undefined;
}

/** The application protocols that the extensions name. */
export function alpnOf(extensions: Extensions): string[] {
  const names = extensionData(extensions, EXTENSION.alpn)?.prefixed(INTEGERS.u16be);
  return names ? listOf(names, (list) => lenientText(opaque(list, INTEGERS.u8))) : [];
}

/** Reads the body of a ClientHello, or with `isClient` false, of a ServerHello. Throws a DataError. */
export function readHello(body: Uint8Array, isClient: boolean): Hello {
  const cursor = new Cursor(body, shortRead);
  const numbers = (from: Cursor, length: IntegerFormat, item: IntegerFormat) =>
    isClient ? listOf(from.prefixed(length), (list) => list.uint(item)) : [from.uint(item)];
  const version = cursor.u16be();
  const random = cursor.take(32);
  const sessionId = opaque(cursor, INTEGERS.u8);
  const suites = numbers(cursor, INTEGERS.u16be, INTEGERS.u16be);
  const compressions = numbers(cursor, INTEGERS.u8, INTEGERS.u8);
  const extensions = readExtensions(cursor);
  const supported = extensionData(extensions, EXTENSION.supportedVersions);
  const versions = supported ? numbers(supported, INTEGERS.u8, INTEGERS.u16be) : [version];
  const names = extensionData(extensions, EXTENSION.serverName)?.prefixed(INTEGERS.u16be);
  names?.skip(1); // the type of the name
  const sni = names && lenientText(opaque(names, INTEGERS.u16be));
  return { versions, random, sessionId, suites, compressions, extensions, alpn: alpnOf(extensions), sni };
}

/** Whether a ServerHello is in fact a request for another ClientHello. */
export function isRetryRequest({ random }: Hello): boolean {
  return equalBytes(random, RETRY_RANDOM);
}

/** Reads the body of an EncryptedExtensions. Throws a DataError. */
export function readEncryptedExtensions(body: Uint8Array): Extensions {
  return readExtensions(new Cursor(body, shortRead));
}

/** The certificates in the body of a Certificate message, each in DER, the sender's own first. Throws a DataError. */
export function readCertificates(body: Uint8Array, version?: number): Uint8Array[] {
  const cursor = new Cursor(body, shortRead);
  if (version === TLS_1_3) opaque(cursor, INTEGERS.u8); // the request's context
  return listOf(cursor.prefixed(INTEGERS.u24be), (list) => {
    const certificate = opaque(list, INTEGERS.u24be);
    if (version === TLS_1_3) opaque(list, INTEGERS.u16be); // its extensions
    return certificate;
  });
}

/** The ticket in the body of a NewSessionTicket before TLS 1.3. Throws a DataError. */
export function readTicket(body: Uint8Array): Uint8Array {
  const cursor = new Cursor(body, shortRead);
  cursor.skip(4); // its lifetime
  return opaque(cursor, INTEGERS.u16be);
}
