/** The arguments of a stage or a fault: one table checks them, types them and documents them. */

import { decodeHex } from "@std/encoding/hex";
import { type Place, UsageError } from "../../core/errors.ts";
import { quoteBytes, unescape } from "../../core/escape.ts";
import { type IntegerFormat, type IntegerName, INTEGERS } from "../../core/integers.ts";
import { didYouMean } from "../../core/suggest.ts";
import { parseDelay, parseSize } from "../../core/units.ts";

/** One argument as it was written. */
export interface Argument {
  /** The name before `=`, if any. */
  key?: string;
  text: string;
  /** The text as bytes, in which `\xff` is one byte. */
  bytes: Uint8Array;
  quoted: boolean;
  place: Place;
}

/** `name(arguments)` as it was written. */
export interface Call {
  name: string;
  args: Argument[];
  /** The whole call's text. */
  text: string;
  /** The position of its name. */
  place: Place;
}

/** An integer at an offset, written `u32le@4`. */
export interface IntegerField extends IntegerFormat {
  at: number;
}

interface ParamTypes {
  flag: boolean;
  /** A whole number, perhaps negative. */
  int: number;
  /** A whole number from 0 up. */
  count: number;
  size: number;
  /** In milliseconds. */
  duration: number;
  probability: number;
  text: string;
  /** A string of at least one byte. */
  bytes: Uint8Array;
  hex: Uint8Array;
  field: IntegerField;
}

/** One parameter. Any may be given as `name=value`, and a flag also as its bare name. */
export interface Param {
  type: keyof ParamTypes;
  help: string;
  /** Whether it may be given without its name, in the table's order. */
  positional?: boolean;
  required?: boolean;
  /** Written as the user would write it. */
  default?: string;
  /** The only words that a `text` may be. */
  choices?: readonly string[];
}

export type Params = Record<string, Param>;

/** The checked arguments for a table of parameters. */
export type Args<P extends Params> = {
  [K in keyof P]: P[K] extends { type: "flag" } | { required: true } | { default: string }
    ? ParamTypes[P[K]["type"]]
    : ParamTypes[P[K]["type"]] | undefined;
};

type ArgumentText = Pick<Argument, "text" | "bytes" | "quoted">;

function parseInteger(text: string): number | undefined {
  const [, sign, digits] = /^([+-]?)(\d{1,15}|0x[\da-f]{1,12})$/i.exec(text) ?? [];
  return digits === undefined ? undefined : (sign === "-" ? 0 - Number(digits) : Number(digits));
}

/** The names of the ASCII control characters that protocols use, in the order of their codes. */
const CONTROLS = "NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR";

/** Unquoted, `\r\n` and `0x02` are read as the bytes that they stand for. `STX` is ambiguous, so it is refused. */
function bytesOf({ text, bytes, quoted }: ArgumentText, place: Place): Uint8Array {
  if (quoted) return bytes;
  if (/^0x([\da-f]{2})+$/i.test(text)) return decodeHex(text.slice(2));
  const codes = (text === "CRLF" ? ["CR", "LF"] : [text]).map((name) => CONTROLS.split(" ").indexOf(name));
  if (codes[0] >= 0) {
    throw new UsageError(
      `Write ${quoteBytes(Uint8Array.from(codes))} for the control code, or "${text}" for the letters`,
      place,
    );
  }
  return /\\./.test(text) ? unescape(text) : bytes;
}

const READERS: {
  [T in keyof ParamTypes]: [
    expected: string,
    read: (arg: ArgumentText, place: Place) => ParamTypes[T] | undefined,
  ];
} = {
  flag: ["true or false", ({ text }) => text === "true" ? true : text === "false" ? false : undefined],
  int: ["a whole number", ({ text }) => parseInteger(text)],
  count: ["a whole number from 0 up", ({ text }) => text.startsWith("-") ? undefined : parseInteger(text)],
  size: [
    "a size such as 512 or 64KiB",
    ({ text }) => text.startsWith("0x") ? parseInteger(text) : parseSize(text),
  ],
  duration: ["a time such as 50ms or 2s", ({ text }) => parseDelay(text)],
  probability: ["a probability such as 0.1 or 10%", ({ text }) => {
    const value = /^\d*\.?\d+%?$/.test(text) ? parseFloat(text) / (text.endsWith("%") ? 100 : 1) : NaN;
    return value <= 1 ? value : undefined;
  }],
  text: ["text", ({ text }) => text],
  bytes: [
    'one or more bytes, such as "\\r\\n"',
    (arg, place) => arg.bytes.length > 0 ? bytesOf(arg, place) : undefined,
  ],
  hex: ["pairs of hex digits, such as aa55", ({ text }) => {
    const digits = text.replace(/0x|[\s:-]/gi, "");
    return /^([\da-f]{2})+$/i.test(digits) ? decodeHex(digits) : undefined;
  }],
  field: ["an integer and its offset, such as u32le@4", ({ text }) => {
    const [, name, at = "0"] = /^(\w+)(?:@(\d{1,9}))?$/.exec(text) ?? [];
    return Object.hasOwn(INTEGERS, name) ? { ...INTEGERS[name as IntegerName], at: Number(at) } : undefined;
  }],
};

function readArgument(call: Call, name: string, param: Param, arg: ArgumentText, place: Place): unknown {
  const [expected, read] = READERS[param.type];
  const value = read(arg, place);
  const start = `${call.name}: ${name} must be`;
  if (value === undefined) throw new UsageError(`${start} ${expected}, not "${arg.text}"`, place);
  if (param.choices && !param.choices.includes(arg.text)) {
    const advice = didYouMean(arg.text, param.choices);
    throw new UsageError(`${start} one of ${param.choices.join(", ")}, not "${arg.text}"${advice}`, place);
  }
  return value;
}

function unknownArgument(call: Call, arg: Argument, params: Params): UsageError {
  const word = arg.key ?? arg.text;
  const names = Object.keys(params);
  const advice = Object.hasOwn(params, word)
    ? `; write ${word}=VALUE`
    : didYouMean(word, names, names.length ? `; it takes ${names.join(", ")}` : "; it takes none");
  return new UsageError(`${call.name} has no argument "${word}"${advice}`, arg.place);
}

/** Checks a call's arguments against its table. */
export function bindArguments<P extends Params>(call: Call, params: P): Args<P> {
  const args: Record<string, unknown> = {};
  const names = Object.keys(params);
  for (const arg of call.args) {
    const bareFlag = arg.key === undefined && !arg.quoted && params[arg.text]?.type === "flag";
    const name = bareFlag ? arg.text : arg.key ?? names.find((n) => params[n].positional && !(n in args));
    if (name === undefined || !Object.hasOwn(params, name)) throw unknownArgument(call, arg, params);
    if (name in args) throw new UsageError(`${call.name}: ${name} is given twice`, arg.place);
    args[name] = bareFlag || readArgument(call, name, params[name], arg, arg.place);
  }
  for (const name of names.filter((name) => !(name in args))) {
    const param = params[name];
    if (param.required) throw new UsageError(`${call.name} needs ${name}: ${param.help}`, call.place);
    if (param.type === "flag") args[name] = false;
    if (param.default === undefined) continue;
    const written = { text: param.default, bytes: new TextEncoder().encode(param.default), quoted: true };
    args[name] = readArgument(call, name, param, written, call.place);
  }
  return args as Args<P>;
}
