/** The options of an address, which follow a `?` as in a URL: `serial:/dev/ttyS0?baud=9600&parity=even`. */

import { UsageError } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";

interface AddressOption<T> {
  /** Ends the sentence "baud must be …". */
  expected: string;
  /** Undefined for text that is not such a value. */
  read(text: string): T | undefined;
}

type OptionTable = Record<string, AddressOption<unknown>>;

/** The values of the options that were given. */
export type OptionValues<O extends OptionTable> = {
  [K in keyof O]?: O[K] extends AddressOption<infer T> ? T : never;
};

function oneOf<const T extends string | number>(...values: T[]): AddressOption<T> {
  return {
    expected: `one of ${values.join(", ")}`,
    read: (text) => values.find((value) => String(value) === text.toLowerCase()),
  };
}

function between(min: number, max: number): AddressOption<number> {
  return {
    expected: `a whole number from ${min} to ${max}`,
    read: (text) =>
      /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max ? Number(text) : undefined,
  };
}

export const SERIAL_OPTIONS = {
  baud: between(1, 100_000_000),
  data: oneOf(5, 6, 7, 8),
  parity: oneOf("none", "even", "odd"),
  stop: oneOf(1, 2),
  flow: oneOf("none", "rtscts"),
} satisfies OptionTable;

export const UDP_OPTIONS = {
  interface: { expected: "the name of a network interface", read: (text) => text || undefined },
  ttl: between(0, 255),
  shared: { expected: "given without a value", read: (text) => text === "" || undefined },
} satisfies OptionTable;

/** Parses the options that follow the first `?` of an address. */
export function parseOptions<O extends OptionTable>(text: string, table: O): OptionValues<O> {
  const values: Record<string, unknown> = {};
  const start = text.indexOf("?");
  if (start < 0) return {};
  for (const { 0: pair, index } of text.slice(start + 1).matchAll(/[^&,]+/g)) {
    const place = { text, at: start + 1 + index, length: pair.length };
    const [, name, value] = /^([^=]*)=?(.*)$/s.exec(pair)!;
    if (!Object.hasOwn(table, name)) {
      const names = Object.keys(table);
      const advice = didYouMean(name, names, `; this address takes ${names.join(", ")}`);
      throw new UsageError(`Unknown option "${name}"${advice}`, place);
    }
    values[name] = table[name].read(value);
    if (values[name] === undefined) throw new UsageError(`${name} must be ${table[name].expected}`, place);
  }
  return values as OptionValues<O>;
}
