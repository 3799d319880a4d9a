/**
 * Reads the names and records in a DNS message, with the dns-packet library. The library's own `decode` would refuse
 * a whole message for one odd record, and does not hold a record to its stated length, so we give it one part at a time.
 */

import { Buffer } from "node:buffer";
import library from "dns-packet";
import typeTable from "dns-packet/types.js";
import type { Cursor } from "../../core/cursor.ts";
import { DataError, messageOf } from "../../core/errors.ts";
import { INTEGERS } from "../../core/integers.ts";
import { bytesValue, isObject, type Value, type ValueObject } from "../../core/value.ts";
import { addField, textOrBytes } from "../common/describe.ts";
import { u16At } from "./frame.ts";

/** The library leaves the size of what it has read in `decode.bytes`. */
interface Codec<Decoded> {
  decode: { (buffer: Buffer, offset: number): Decoded; bytes: number };
}

const codecs = library as unknown as { name: Codec<string>; record(type: string): Codec<unknown> };
const types = typeTable as { toString(type: number): string; toType(name: string): number };

/** The types that the library does not name. */
const NEWER_TYPES: Record<number, string> = { 63: "ZONEMD", 64: "SVCB", 65: "HTTPS", 256: "URI" };
const CLASSES: Record<number, string> = { 1: "IN", 3: "CH", 4: "HS", 254: "NONE", 255: "ANY" };
const OPTIONS: Record<number, string> = {
  3: "nsid",
  8: "clientSubnet",
  10: "cookie",
  11: "keepalive",
  12: "padding",
  15: "extendedError",
};
const SERVICE_KEYS = ["mandatory", "alpn", "no-default-alpn", "port", "ipv4hint", "ech", "ipv6hint"];

const OPT = 41;

export function typeName(type: number): string {
  return NEWER_TYPES[type] ?? types.toString(type).replace("UNKNOWN_", "TYPE");
}

/** The number of a type such as `AAAA` or `TYPE99`; 0 if there is none. */
export function typeNumber(name: string): number {
  const newer = Object.entries(NEWER_TYPES).find(([, known]) => known === name.toUpperCase());
  return newer ? Number(newer[0]) : types.toType(name.replace(/^TYPE(?=\d+$)/i, "UNKNOWN_"));
}

const bufferOf = ({ buffer, byteOffset, length }: Uint8Array) => Buffer.from(buffer, byteOffset, length);

/** What the library gives, as plain data. */
function toValue(decoded: unknown): Value {
  if (decoded instanceof Uint8Array) return textOrBytes(new Uint8Array(decoded));
  if (Array.isArray(decoded)) return decoded.map(toValue);
  if (!isObject(decoded)) return decoded as Value ?? null;
  return Object.fromEntries(Object.entries(decoded).map(([name, field]) => [name, toValue(field)]));
}

/** Reads a name, which may point to an earlier one. The cursor is over the whole message. */
function readName(cursor: Cursor): Value {
  let name: string;
  try {
    name = codecs.name.decode(bufferOf(cursor.bytes), cursor.at);
  } catch (error) {
    throw new DataError(
      "invalid",
      `Not a valid DNS message: ${messageOf(error).replace("Cannot", "cannot")}`,
    );
  }
  const bytes = cursor.take(codecs.name.decode.bytes);
  return name.includes("\ufffd") ? bytesValue(bytes) : name;
}

function readAll(cursor: Cursor, read: () => Value): Value[] {
  const items: Value[] = [];
  while (cursor.remaining > 0) items.push(read());
  return items;
}

function serviceParameter(key: string, data: Cursor): Value {
  if (key === "alpn") return readAll(data, () => textOrBytes(data.take(data.u8())));
  if (key === "port" && data.remaining === 2) return data.u16be();
  if (key !== "ipv4hint" && key !== "ipv6hint") return bytesValue(data.rest());
  const [type, size] = key === "ipv4hint" ? ["A", 4] : ["AAAA", 16];
  return readAll(data, () => toValue(codecs.record(type).decode(bufferOf(data.bytes), data.skip(size) - 2)));
}

/** SVCB and HTTPS, which browsers ask for and the library lacks. */
function serviceBinding(data: Cursor): Value {
  const binding: ValueObject = { priority: data.u16be(), target: readName(data) };
  while (data.remaining > 0) {
    const code = data.u16be();
    const key = SERVICE_KEYS[code] ?? `key${code}`;
    addField(binding, key, serviceParameter(key, data.prefixed(INTEGERS.u16be)));
  }
  return binding;
}

function options(data: Cursor): Value {
  const found: ValueObject = {};
  while (data.remaining > 0) {
    const code = data.u16be();
    addField(found, OPTIONS[code] ?? `option${code}`, bytesValue(data.take(data.u16be())));
  }
  return found;
}

/** Reads a record's data. If that is not what its type needs, it stays bytes. */
function readData(cursor: Cursor, type: number): Value {
  const start = cursor.at;
  const data = cursor.prefixed(INTEGERS.u16be);
  const bytes = cursor.bytes.subarray(data.at, cursor.at);
  try {
    if (type === OPT) return options(data);
    if (["SVCB", "HTTPS"].includes(typeName(type))) return serviceBinding(data);
    const { decode } = codecs.record(typeName(type));
    const value = toValue(decode(bufferOf(cursor.bytes.subarray(0, cursor.at)), start));
    if (decode.bytes === 2 + bytes.length && !JSON.stringify(value).includes("\ufffd")) return value;
  } catch { /* the library throws plain errors, of many kinds */ }
  return bytesValue(bytes);
}

export function readQuestion(cursor: Cursor): ValueObject {
  const [name, type, code] = [readName(cursor), cursor.u16be(), cursor.u16be()];
  // Multicast DNS uses the top bit of the class as a flag.
  const known = CLASSES[code & 0x7fff];
  return {
    name,
    type: typeName(type),
    class: known ?? code,
    ...known && code & 0x8000 ? { mdnsFlag: true } : {},
  };
}

export function readRecord(cursor: Cursor): ValueObject {
  const record = readQuestion(cursor);
  const type = typeNumber(record.type as string);
  if (type !== OPT) return { ...record, ttl: cursor.u32be(), data: readData(cursor, type) };
  // EDNS keeps other things in the places of the class and the time to live.
  const udpSize = u16At(cursor.bytes, cursor.at - 2);
  const [extendedCode, version, flags] = [cursor.u8(), cursor.u8(), cursor.u16be()];
  return {
    name: record.name,
    type: "OPT",
    udpSize,
    extendedCode,
    version,
    flags,
    options: readData(cursor, OPT),
  };
}
