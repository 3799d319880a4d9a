/**
 * Writes types of fixed size as JSON without building their values. As with a reader, a record's printer is generated
 * code. It holds only numbers: the names are data, which it is handed.
 */

import { GAVE_UP, Phrase, putNumber, putValue } from "../../core/json_bytes.ts";
import type { LazyValue } from "../../engine/stage/message.ts";
import { inlineInteger, memberReader, readerOf, slotsOf } from "./read.ts";
import type { Read } from "./read_scalars.ts";
import { type RecordType, type Type, unitOf } from "./types.ts";

/** Writes the value that stands at `from` in `bytes`, in the manner of {@linkcode putValue}. */
type Print = (buffer: Uint8Array, at: number, bytes: Uint8Array, from: number) => number;

const printers = new WeakMap<Type, Print>();

function viaValue(read: Read): Print {
  return (buffer, at, bytes, from) => putValue(buffer, at, read(bytes, from));
}

function arrayPrinter(element: Type, length: number): Print {
  const [print, size] = [printerOf(element), element.size!];
  return (buffer, at, bytes, from) => {
    for (let i = 0; i < length; i++) {
      if (at >= buffer.length) return GAVE_UP;
      buffer[at] = i === 0 ? 0x5b : 0x2c;
      at = print(buffer, at + 1, bytes, from + i * size);
    }
    buffer[at] = 0x5d;
    return at + 1;
  };
}

/** Undefined unless the names are all different, need no escapes, and are no numbers, which an object would move. */
function recordPrinter(record: RecordType): Print | undefined {
  const slots = slotsOf(record);
  const plainNames = new Set(slots.map(({ name }) => name).filter((name) => /^[a-z_$][\w$]*$/i.test(name)));
  if (slots.length === 0 || plainNames.size < slots.length) return undefined;

  const given: unknown[] = [];
  const give = (thing: unknown) => `given${given.push(thing) - 1}`;
  const steps = slots.map(({ name, member, offset, shift }, index) => {
    const start = `buffer, ${give(new Phrase(`${index === 0 ? "{" : ","}"${name}":`))}.put(buffer, at)`;
    const integer = inlineInteger(member, offset);
    if (integer) return `at = putNumber(${start}, ${integer});`;
    return member.type.kind === "record" || member.type.kind === "array"
      ? `at = ${give(printerOf(member.type))}(${start}, b, p + ${offset});`
      : `at = putValue(${start}, ${give(memberReader(member, shift))}(b, p + ${offset}));`;
  });
  const code = `const [${given.map((_, index) => `given${index}`)}] = given;
    return (buffer, at, b, p) => { ${steps.join("\n")} buffer[at] = 0x7d; return at + 1; };`;
  return new Function("putNumber", "putValue", "given", code)(putNumber, putValue, given);
}

function makePrinter(type: Type): Print | undefined {
  if (type.kind === "record") return recordPrinter(type);
  if (type.kind !== "array" || type.length === 0 || unitOf(type.element) !== undefined) return undefined;
  return arrayPrinter(type.element, type.length as number);
}

function printerOf(type: Type): Print {
  let print = printers.get(type);
  if (print === undefined) printers.set(type, print = makePrinter(type) ?? viaValue(readerOf(type)));
  return print;
}

/** How to get the value of a message that is exactly one of a type of fixed size. */
export function readingOf(type: Type): LazyValue {
  const read = readerOf(type);
  let print: Print | undefined;
  return {
    value: (bytes) => read(bytes, 0),
    put: (buffer, at, bytes) => (print ??= printerOf(type))(buffer, at, bytes, 0),
  };
}
