/** Text encodings by name. `TextDecoder` has most; it lacks UTF-32, and treats ASCII and Latin-1 as windows-1252. */

import { utf8, viewOf } from "../../../core/bytes.ts";
import { UsageError } from "../../../core/errors.ts";
import { didYouMean } from "../../../core/suggest.ts";

/** The decoder and encoder of one text encoding. */
export interface Encoding {
  name: string;
  /** Bytes in a code unit. No character takes more than four bytes. */
  unit: number;
  /** The text, or undefined unless the bytes are all complete and valid characters. */
  decode(bytes: Uint8Array): string | undefined;
  /** Like `decode`, but with U+FFFD in place of invalid bytes. */
  decodeLossy(bytes: Uint8Array): string;
  /** Whether the bytes are an incomplete character. */
  isUnfinished(bytes: Uint8Array): boolean;
  /** Throws a UsageError for a character that the encoding lacks. */
  encode(text: string): Uint8Array;
}

const COMMON_NAMES = [
  "utf-8",
  "utf-16le",
  "utf-16be",
  "utf-32le",
  "utf-32be",
  "ascii",
  "latin1",
  "windows-1252",
];
const OTHER_NAMES = [
  "windows-1251",
  "iso-8859-15",
  "koi8-r",
  "shift_jis",
  "euc-jp",
  "euc-kr",
  "gbk",
  "gb18030",
  "big5",
];

/** Other spellings, without their dashes and underscores. */
const ALIASES: Record<string, string> = {
  utf8sig: "utf-8",
  utf16: "utf-16le",
  utf32: "utf-32le",
  bigendianunicode: "utf-16be",
  usascii: "ascii",
  iso88591: "latin1",
  cp932: "shift_jis",
  cp936: "gbk",
  cp949: "euc-kr",
  cp950: "big5",
};

const REPLACEMENT_CHARACTER = 0xfffd;

function fromCodePoints(points: Uint8Array | Uint32Array): string {
  let text = "";
  for (let at = 0; at < points.length; at += 8192) {
    text += String.fromCodePoint(...points.subarray(at, at + 8192));
  }
  return text;
}

/** An encoder made by decoding every sequence of one or two bytes, on first use. */
function tableEncoder(name: string, decode: Encoding["decode"]): Encoding["encode"] {
  const table = new Map<string, number[]>();
  const addEntry = (...bytes: number[]) => {
    const char = decode(Uint8Array.from(bytes));
    if (char !== undefined && !table.has(char)) table.set(char, bytes);
    return char !== undefined;
  };
  const lookUp = (char: string) => {
    const bytes = table.get(char);
    if (bytes) return bytes;
    throw new UsageError(`text: cannot write ${JSON.stringify(char)} in ${name}`);
  };
  return (text) => {
    for (let first = table.size > 0 ? 256 : 0; first < 256; first++) {
      if (!addEntry(first)) { for (let second = 0x40; second < 256; second++) addEntry(first, second); }
    }
    return Uint8Array.from([...text].flatMap(lookUp));
  };
}

function singleByte(name: string, maxByte: number): Encoding {
  const decode = (bytes: Uint8Array) =>
    bytes.every((byte) => byte <= maxByte) ? fromCodePoints(bytes) : undefined;
  const decodeLossy = (bytes: Uint8Array) =>
    fromCodePoints(Uint32Array.from(bytes, (byte) => byte <= maxByte ? byte : REPLACEMENT_CHARACTER));
  return {
    name,
    unit: 1,
    decode,
    decodeLossy,
    isUnfinished: () => false,
    encode: tableEncoder(name, decode),
  };
}

function unitBytes(units: number[], unit: number, littleEndian: boolean): Uint8Array {
  const bytes = new Uint8Array(units.length * unit);
  return bytes.map((_, i) =>
    units[Math.floor(i / unit)] >> 8 * (littleEndian ? i % unit : unit - 1 - i % unit)
  );
}

function utf32(name: string): Encoding {
  const littleEndian = name.endsWith("le");
  const isCharacter = (point: number) => point <= 0x10ffff && (point < 0xd800 || point > 0xdfff);
  const codePoints = (bytes: Uint8Array) => {
    const view = viewOf(bytes);
    return new Uint32Array(Math.floor(bytes.length / 4)).map((_, i) => view.getUint32(i * 4, littleEndian));
  };
  return {
    name,
    unit: 4,
    decode(bytes) {
      if (bytes.length % 4 !== 0) return undefined;
      const points = codePoints(bytes);
      return points.every(isCharacter) ? fromCodePoints(points) : undefined;
    },
    // An incomplete last unit is dropped: in a file, it is a newline or Ctrl-Z that another program appended.
    decodeLossy: (bytes) =>
      fromCodePoints(codePoints(bytes).map((point) => isCharacter(point) ? point : REPLACEMENT_CHARACTER)),
    isUnfinished: (bytes) => bytes.length < 4,
    encode: (text) => unitBytes(Array.from(text, (char) => char.codePointAt(0)!), 4, littleEndian),
  };
}

function builtIn(label: string): Encoding {
  const lenient = new TextDecoder(label, { ignoreBOM: true });
  const strict = new TextDecoder(label, { ignoreBOM: true, fatal: true });
  const name = lenient.encoding;
  const unit = name.startsWith("utf-16") ? 2 : 1;
  const decode = (bytes: Uint8Array) => {
    const text = lenient.decode(bytes);
    if (!text.includes("\ufffd")) return text;
    // The strict decoder throws, which is slow. Run it only if the input could contain a real U+FFFD, whose
    // encodings in UTF-8, UTF-16 and GB18030 include these bytes.
    if (!bytes.some((byte) => byte === 0xbd || byte === 0xfd || byte === 0xa4)) return undefined;
    try {
      return strict.decode(bytes);
    } catch {
      return undefined;
    }
  };
  const utf16 = (text: string) =>
    unitBytes(text.split("").map((char) => char.charCodeAt(0)), 2, name.endsWith("le"));
  return {
    name,
    unit,
    decode,
    decodeLossy: (bytes) => lenient.decode(bytes),
    isUnfinished(bytes) {
      const unfinished = lenient.decode(bytes, { stream: true }) === "";
      lenient.decode();
      return unfinished;
    },
    encode: name === "utf-8" ? utf8 : unit === 2 ? utf16 : tableEncoder(name, decode),
  };
}

function createEncoding(label: string): Encoding {
  const normalize = (name: string) => name.toLowerCase().replace(/[-_ ]/g, "");
  const normalized = normalize(label);
  const name = Object.hasOwn(ALIASES, normalized)
    ? ALIASES[normalized]
    : [...COMMON_NAMES, ...OTHER_NAMES].find((known) => normalize(known) === normalized) ?? label;
  if (name.startsWith("utf-32") && COMMON_NAMES.includes(name)) return utf32(name);
  if (name === "ascii" || name === "latin1") return singleByte(name, name === "ascii" ? 0x7f : 0xff);
  try {
    return builtIn(name);
  } catch {
    const advice = didYouMean(
      label,
      [...COMMON_NAMES, ...OTHER_NAMES],
      `; common ones are ${COMMON_NAMES.join(", ")}`,
    );
    throw new UsageError(`Unknown encoding "${label}"${advice}`);
  }
}

const cache = new Map<string, Encoding>();

/** The encoding with this name. Throws a UsageError if there is none. */
export function findEncoding(label: string): Encoding {
  if (!cache.has(label)) cache.set(label, createEncoding(label));
  return cache.get(label)!;
}
