/** A scale factor after a name, as in `i16 celsius * 0.1 - 40`. */

import { UsageError } from "../../../core/errors.ts";
import { arrayOf, type Scale, type Type } from "../types.ts";
import type { TokenStream } from "./token_stream.ts";

/** Reads a decimal number, which may have a sign, a fraction and an exponent. */
function parseNumber(stream: TokenStream): number {
  const sign = stream.accept("-") ? -1 : 1;
  if (stream.peek().kind !== "number") throw stream.expected("a number such as 0.01");
  const { text, place } = stream.next();
  const exponent = /^[\d.]+e$/i.test(text) && stream.sees("-", "+")
    ? stream.next().text + stream.next().text
    : "";
  const value = Number((text + exponent).replace(/(?<!^0x.*)f$/i, ""));
  if (!Number.isFinite(value)) throw new UsageError(`Expected a number, not ${text}${exponent}`, place);
  return sign * value;
}

/** Reads any factors, divisors and offset that stand next, and gives the type with them. */
export function parseScale(stream: TokenStream, type: Type): Type {
  if (!stream.sees("*", "/", "+", "-")) return type;
  const { place } = stream.peek();
  const start = stream.at;
  const scale: Scale = { factor: 1, divisor: 1, offset: 0 };
  while (stream.sees("*", "/")) {
    scale[stream.next().text === "*" ? "factor" : "divisor"] *= parseNumber(stream);
  }
  if (stream.accept("+") || stream.sees("-")) scale.offset = parseNumber(stream);
  if (scale.factor === 0 || scale.divisor === 0) throw new UsageError("A scale factor cannot be 0", place);
  const text = stream.tokens.slice(start, stream.at).map(({ text }) => text).join("");
  const scaled = (part: Type): Type => {
    if (part.kind === "array") return arrayOf(scaled(part.element), part.length, part.prefix);
    const isPlain = part.kind === "varint" || (part.kind === "integer" && !part.enumerators && !part.boolean);
    if (!isPlain || part.scale) {
      throw new UsageError(`Only an integer can have a scale factor, not ${part.name}`, place);
    }
    return { ...part, name: part.name + text, scale, ...part.kind === "integer" && { unitOf: undefined } };
  };
  return scaled(type);
}
