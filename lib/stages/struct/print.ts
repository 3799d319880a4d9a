/**
 * Writes types of fixed size as JSON without building their values. As with a reader, a record's printer is generated
 * code. That code contains only numbers: even the field names are written as the numbers that their bytes make.
 */

import { AsciiLiteral, NOT_WRITTEN, viewWith } from "../../core/json_writer/buffer.ts";
import { putNumber } from "../../core/json_writer/numbers.ts";
import { putValue } from "../../core/json_writer/values.ts";
import type { LazyValue } from "../../engine/stage/message.ts";
import { inlineInteger, memberReader, namedMembers, readerOf } from "./read.ts";
import type { ReadValue } from "./read_scalars.ts";
import { type RecordType, type Type, unitOf } from "./types.ts";

/** Writes the value that stands at `from` in `bytes`, as {@linkcode putValue} does. */
type Print = (buffer: Uint8Array, at: number, bytes: Uint8Array, from: number) => number;

const printers = new WeakMap<Type, Print>();

function viaValue(read: ReadValue): Print {
  return (buffer, at, bytes, from) => putValue(buffer, at, read(bytes, from));
}

function arrayPrinter(element: Type, length: number): Print {
  const [print, size] = [printerOf(element), element.size!];
  return (buffer, at, bytes, from) => {
    for (let i = 0; i < length; i++) {
      if (at >= buffer.length) return NOT_WRITTEN;
      buffer[at] = i === 0 ? 0x5b : 0x2c;
      at = print(buffer, at + 1, bytes, from + i * size);
    }
    buffer[at] = 0x5d;
    return at + 1;
  };
}

/** Undefined if a field's name repeats, needs escaping, or is a number, which a JavaScript object would reorder. */
function recordPrinter(record: RecordType): Print | undefined {
  const members = namedMembers(record);
  const plainNames = new Set(members.map(({ name }) => name).filter((name) => /^[a-z_$][\w$]*$/i.test(name)));
  if (members.length === 0 || plainNames.size < members.length) return undefined;

  const captured: unknown[] = [];
  const capture = (value: unknown) => `captured${captured.push(value) - 1}`;
  const steps = members.map(({ name, member, offset, shift }, index) => {
    const label = new AsciiLiteral(`${index === 0 ? "{" : ","}"${name}":`).code;
    const integer = inlineInteger(member, offset);
    if (integer) return `${label} at = putNumber(buffer, at, ${integer});`;
    return member.type.kind === "record" || member.type.kind === "array"
      ? `${label} at = ${capture(printerOf(member.type))}(buffer, at, b, p + ${offset});`
      : `${label} at = putValue(buffer, at, ${capture(memberReader(member, shift))}(b, p + ${offset}));`;
  });
  const code = `const [${captured.map((_, index) => `captured${index}`)}] = captured;
    return (buffer, at, b, p) => {
      const view = viewWith(0, buffer, 0);
      ${steps.join("\n")}
      buffer[at] = 0x7d;
      return at + 1;
    };`;
  return new Function("putNumber", "putValue", "viewWith", "captured", code)(
    putNumber,
    putValue,
    viewWith,
    captured,
  );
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

/** The lazy value of a message that is exactly one value of a fixed-size type. */
export function lazyValueOf(type: Type): LazyValue {
  const read = readerOf(type);
  let print: Print | undefined;
  return {
    value: (bytes) => read(bytes, 0),
    put: (buffer, at, bytes) => (print ??= printerOf(type))(buffer, at, bytes, 0),
  };
}
