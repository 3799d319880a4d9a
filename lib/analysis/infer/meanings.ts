/** Says what each field is for, from all the values that it was seen to hold, and gives it its type. */

import { quoteBytes } from "../../core/escape.ts";
import { count } from "../../core/units.ts";
import {
  endOf,
  type Meaning,
  readFloat,
  readSigned,
  readUnsigned,
  type Rows,
  rowsOf,
  type Sampled,
  type Span,
  varies,
} from "./fields.ts";
import { sequenceMeaning } from "./sequences.ts";
import { mean, median, numbersOf, rangeOf, share, stepsOf } from "./statistics.ts";

/** An integer with no more values than this, each seen a few times, is an enum. */
const MAX_ENUM_VALUES = 12;
const MIN_USES = 4;
const MAX_EXAMPLES = 3;

/** A smaller constant is too likely to equal a size by chance. */
const MIN_LENGTH = 8;

/** A field's meaning, with a type that `struct` knows. */
export type TypedMeaning = Meaning & { type: string };

function typeName(letter: string, { width, little }: Span): string {
  return `${letter}${8 * width}${width === 1 ? "" : little ? "le" : "be"}`;
}

function hexOf(row: Uint8Array, span: Span): string {
  const bytes = row.slice(span.offset, endOf(span));
  return `0x${(span.little ? bytes.reverse() : bytes).toHex()}`;
}

/** A range, with the digits that it takes to tell its ends apart, and how the values move within it. */
function describeRange(values: Float64Array, isFloat: boolean): string {
  const { min, max } = rangeOf(values);
  const digits = Math.min(3 + Math.floor(Math.log10(Math.max(-min, max) / (max - min) + 1)), 15);
  const show = (value: number) => isFloat ? Number(value.toPrecision(digits)) : value;
  const steps = stepsOf(values);
  const middle = median(values);
  const isSmooth = mean(steps, Math.abs) < 0.5 * mean(values, (value) => Math.abs(value - middle));
  const movement = share(steps, (step) => step !== 0) < 0.1
    ? ", seldom changes"
    : steps.every((step) => step >= 0)
    ? ", never falls"
    : isSmooth
    ? ", smooth"
    : "";
  return `${show(min)} to ${show(max)}${movement}`;
}

function floatMeaning(rows: Rows, span: Span): Meaning {
  const all = numbersOf(rows, (row) => readFloat(row, span));
  const values = all.filter(Number.isFinite);
  const isSteady = values.every((value) => value === values[0]);
  const shown = isSteady
    ? Number(values[0].toPrecision(span.width === 4 ? 7 : 15))
    : describeRange(values, true);
  if (values.length < all.length) return { role: "float", evidence: `${shown}, and at times not a number` };
  return isSteady
    ? { role: "constant", evidence: `always ${shown}` }
    : { role: "float", evidence: `${shown}` };
}

function textMeaning(rows: Rows, span: Span): Meaning {
  const texts = [
    ...new Set(rows.map((row) => {
      const bytes = row.subarray(span.offset, endOf(span));
      return quoteBytes(bytes.subarray(0, bytes.includes(0) ? bytes.indexOf(0) : undefined).subarray(0, 24));
    })),
  ];
  const more = texts.length > MAX_EXAMPLES ? ` and ${count(texts.length - MAX_EXAMPLES, "other")}` : "";
  const evidence = texts.length === 1 ? `always ${texts[0]}` : texts.slice(0, MAX_EXAMPLES).join(", ") + more;
  return { role: "text", evidence };
}

function constantMeaning(row: Uint8Array, span: Span): TypedMeaning {
  const signed = readSigned(row, span);
  if (signed >= MIN_LENGTH && (signed === row.length || signed === row.length - endOf(span))) {
    const evidence = `always ${signed}, which is the size of ${
      signed === row.length ? "the whole" : "what follows"
    }`;
    return { role: "length", type: typeName("u", span), evidence };
  }
  const isNegative = span.width > 1 && signed < -1 && signed > -(256 ** span.width) / 16;
  const isMagic = span.offset === 0 && Math.abs(signed) > 16;
  const shown = isNegative || (signed >= 0 && signed < 1e5 && !isMagic) ? signed : hexOf(row, span);
  return {
    role: "constant",
    name: isMagic ? "magic" : undefined,
    type: typeName(isNegative ? "i" : "u", span),
    evidence: `always ${shown}`,
  };
}

/** Whether the values move less when read as signed. If that makes no difference, whether they are nearer to zero. */
function isSigned(signed: Float64Array, unsigned: Float64Array, width: number): boolean {
  const [asSigned, asUnsigned] = [signed, unsigned].map((values) => mean(stepsOf(values), Math.abs));
  if (rangeOf(signed).max >= 0) return asSigned < asUnsigned;
  return width > 2 || median(signed) > -(256 ** width) / 4;
}

/** Flags change one bit at a time, or in bits that are not neighbours, and take many of those bits' combinations. */
function flagsMeaning(values: Float64Array, different: number): Meaning | undefined {
  const changes = Array.from(values.subarray(1), (value, i) => value ^ values[i]).filter(Boolean);
  const mask = changes.reduce((all, change) => all | change, 0);
  const bits = Array.from({ length: 32 }, (_, bit) => bit).filter((bit) => mask >>> bit & 1);
  if (different < 3 || bits.length > 12) return undefined;
  const oneAtATime = changes.length >= 8 && share(changes, (change) => (change & change - 1) === 0) > 0.9;
  const isScattered = bits.at(-1)! - bits[0] > bits.length && different > 0.6 * 2 ** bits.length;
  return oneAtATime || isScattered
    ? { role: "flags", evidence: `bits ${bits.join(", ")} change` }
    : undefined;
}

function enumMeaning(values: Float64Array, different: number[]): Meaning | undefined {
  if (different.length > Math.min(MAX_ENUM_VALUES, values.length / MIN_USES)) return undefined;
  // A measurement that hardly moves has few values too, but they are neighbours, and it goes through them in turn.
  const isNarrow = different.at(-1)! - different[0] < 2 * different.length;
  const movesByOne = different.length > 3 && share(stepsOf(values), (step) => Math.abs(step) <= 1) > 0.98;
  if (isNarrow && (movesByOne || Math.abs(different[0]) > 16)) return undefined;
  return { role: "enum", evidence: `${different.slice(0, -1).join(", ")} or ${different.at(-1)}` };
}

function integerMeaning(messages: readonly Sampled[], span: Span): TypedMeaning {
  const rows = rowsOf(messages);
  if (!Array.from({ length: span.width }).some((_, i) => varies(rows, span.offset + i))) {
    return constantMeaning(rows[0], span);
  }
  const [signed, unsigned] = [readSigned, readUnsigned].map((read) =>
    numbersOf(rows, (row) => read(row, span))
  );
  const different = new Set(unsigned).size;
  const meaning = sequenceMeaning(messages, span) ??
    (span.width < 8 ? flagsMeaning(unsigned, different) : undefined);
  if (meaning) {
    // A wide counter is less likely to be seen wrapping around than passing zero.
    const { min, max } = rangeOf(signed);
    const passesZero = meaning.role === "counter" && min < 0 && max > 0 && max - min < 256 ** span.width / 64;
    return { ...meaning, type: typeName(passesZero ? "i" : "u", span) };
  }
  const values = isSigned(signed, unsigned, span.width) ? signed : unsigned;
  return {
    ...enumMeaning(values, [...new Set(values.toSorted())]) ??
      { role: "integer", evidence: describeRange(values, false) },
    type: typeName(values === signed ? "i" : "u", span),
  };
}

/** The type and meaning of a span of these messages. */
export function meaningOf(messages: readonly Sampled[], span: Span): TypedMeaning {
  if (span.meaning) return { ...span.meaning, type: typeName("u", span) };
  const rows = rowsOf(messages);
  switch (span.kind) {
    case "integer":
      return integerMeaning(messages, span);
    case "float":
      return { ...floatMeaning(rows, span), type: typeName("f", span) };
    case "text":
      return { ...textMeaning(rows, span), type: "char" };
    case "zeros": {
      // The fields may have been found on some of the rows only.
      const zero = share(rows, (row) => !row.subarray(span.offset, endOf(span)).some(Boolean));
      return zero === 1
        ? { role: "padding", type: "bytes", evidence: "always 0" }
        : { role: "unknown", type: "bytes", evidence: "mostly 0" };
    }
    case "bytes":
      return { role: "unknown", type: "bytes", evidence: "no pattern" };
  }
}
