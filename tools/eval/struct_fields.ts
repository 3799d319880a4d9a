/** The fields of generated structs: what devices and games put in their messages. It shares no code with `--infer`. */

import type { Rng } from "./primitives.ts";

export type FieldValue = number | bigint | string | Uint8Array;

/** A field before it has a place. */
export interface FieldRecipe {
  /** `u16`, `i32`, `f64` and the like, `char` or `bytes`. */
  type: string;
  size: number;
  role: string;
  /** Gives its value in each message in turn. */
  next(): FieldValue;
}

const NAMES = ["idle", "pump-1", "pump-2", "north", "Boiler", "GPS", "motor_l", "ready", "tank 3", "VALVE"];

function gaussian(rng: Rng): number {
  return Math.sqrt(-2 * Math.log(1 - rng.fraction())) * Math.cos(2 * Math.PI * rng.fraction());
}

/** A number whose logarithm is uniform. */
function scaleBetween(rng: Rng, min: number, max: number): number {
  return min * (max / min) ** rng.fraction();
}

/** Gives a new value only with this probability, and otherwise the last one. */
function held<T>(rng: Rng, probability: number, next: () => T): () => T {
  let value = next();
  return () => rng.chance(probability) ? value = next() : value;
}

/** A measurement that stays near -1 to 1. */
function signal(rng: Rng): () => number {
  const [period, noise] = [scaleBetween(rng, 20, 2000), rng.pick([0, 0, 0.002, 0.05])];
  const step = scaleBetween(rng, 0.005, 0.2);
  let [phase, level] = [rng.fraction() * 7, rng.fraction() - 0.5];
  const wave = () => Math.sin(phase += 7 / period) + noise * gaussian(rng);
  const walk = () => level = level * 0.995 + step * gaussian(rng) / 2;
  const setpoint = held(rng, 0.02, () => 2 * rng.fraction() - 1);
  const controlled = () => level += (setpoint() - level) / 4 + step * gaussian(rng) / 20;
  return rng.pick([
    wave,
    wave,
    walk,
    walk,
    controlled,
    controlled,
    () => gaussian(rng) / 3,
    () => 2 * rng.fraction() - 1,
  ]);
}

function unsigned(size: number, role: string, next: () => number): FieldRecipe {
  const wrapped = () => BigInt.asUintN(8 * size, BigInt(Math.round(next())));
  return { type: `u${8 * size}`, size, role, next: () => size === 8 ? wrapped() : Number(wrapped()) };
}

export function magic(rng: Rng): FieldRecipe {
  const size = rng.pick([1, 2, 2, 4]);
  const value = rng.between(256 ** size / 16, 256 ** size - 1);
  return unsigned(size, "constant", () => value);
}

export function padding(size: number): FieldRecipe {
  return { type: "bytes", size, role: "padding", next: () => new Uint8Array(size) };
}

function constant(rng: Rng): FieldRecipe {
  const size = rng.pick([1, 1, 2, 2, 4]);
  const value = rng.pick([rng.between(1, 9), scaleBetween(rng, 1, 256 ** size - 1), 256 ** size - 1]);
  return unsigned(size, "constant", () => value);
}

function enumeration(rng: Rng): FieldRecipe {
  const size = rng.pick([1, 1, 1, 1, 2, 4]);
  const isDense = rng.chance(0.7);
  const values = Array.from({ length: rng.between(2, 6) }, (_, i) => isDense ? i : rng.between(0, 200));
  return unsigned(size, "enum", held(rng, rng.pick([1, 0.3, 0.05]), () => rng.pick(values)));
}

function flags(rng: Rng): FieldRecipe {
  const size = rng.pick([1, 1, 1, 2, 4]);
  const bits = Array.from({ length: rng.between(3, 5) }, () => rng.between(0, Math.min(8 * size, 12) - 1));
  const rate = rng.pick([1, 0.3, 0.1]);
  let value = 0;
  return unsigned(size, "flags", () => rng.chance(rate) ? value ^= 1 << rng.pick(bits) : value);
}

export function counter(rng: Rng): FieldRecipe {
  const size = rng.pick([1, 2, 2, 4, 4]);
  const loss = rng.pick([0, 0, 0.03]);
  let value = rng.pick([0, scaleBetween(rng, 1, 256 ** size), rng.between(0, 256 ** size - 1)]) | 0;
  return unsigned(size, "counter", () => value += rng.chance(loss) ? 2 : 1);
}

export function time(rng: Rng): FieldRecipe {
  const [size, perSecond, isUnix] = rng.pick(
    [[4, 1e3, 0], [4, 1e3, 0], [4, 1e6, 0], [4, 1, 1], [8, 1e3, 1], [8, 1e6, 1], [8, 1e6, 0]],
  );
  const interval = perSecond === 1 ? rng.pick([0.2, 5, 60]) : rng.pick([0.01, 0.02, 0.1, 0.25, 1]);
  const jitter = rng.pick([0, 0.01, 0.1]);
  let seconds = isUnix ? 1.4e9 + 4e8 * rng.fraction() : scaleBetween(rng, 1, 3000);
  return unsigned(size, "time", () => perSecond * (seconds += interval * (1 + jitter * gaussian(rng))));
}

/** Returns a maker of integers that measure the same kind of thing, such as the axes of a sensor. */
function integers(rng: Rng): () => FieldRecipe {
  const size = rng.pick([1, 2, 2, 2, 4, 4]);
  const isSigned = rng.chance(0.5);
  const max = 256 ** size / (isSigned ? 2 : 1) - 1;
  const level = scaleBetween(rng, max ** 0.5, max * 0.6);
  const isCentred = isSigned && rng.chance(0.6);
  return () => {
    const wave = signal(rng);
    const middle = isCentred ? 0 : level * (0.5 + rng.fraction() / 2) * (isSigned ? rng.pick([1, -1]) : 1);
    const swing = isCentred ? level : Math.max(level * scaleBetween(rng, size > 2 ? 1e-5 : 0.01, 0.6), 3);
    const next = () => Math.max(Math.min(Math.round(middle + swing * wave()), max), isSigned ? -max : 0) + 0;
    return { type: `${isSigned ? "i" : "u"}${8 * size}`, size, role: "integer", next };
  };
}

/** The same for floats. Some are rounded to decimals, and some change only now and then. */
function floats(rng: Rng): () => FieldRecipe {
  const size = rng.chance(0.85) ? 4 : 8;
  const level = scaleBetween(rng, 0.01, 10_000);
  const isCentred = rng.chance(0.5);
  const decimals = level > 10 && rng.chance(0.3) ? rng.between(0, 2) : undefined;
  const rate = rng.pick([1, 1, 1, 1, 0.3, 0.05]);
  return () => {
    const wave = held(rng, rate, signal(rng));
    const middle = isCentred ? 0 : level * (0.5 + rng.fraction());
    const swing = isCentred ? level : level * scaleBetween(rng, decimals === undefined ? 1e-4 : 0.2, 0.8);
    const next = () => {
      const exact = middle + swing * wave();
      const value = decimals === undefined ? exact : Number(exact.toFixed(decimals)) + 0;
      return size === 4 ? Math.fround(value) : value;
    };
    return { type: `f${8 * size}`, size, role: "float", next };
  };
}

function text(rng: Rng): FieldRecipe {
  const size = rng.pick([8, 8, 10, 12, 16]);
  const name = rng.pick(NAMES);
  const next = rng.pick([() => name, () => rng.pick(NAMES), () => `SN${rng.between(0, 99_999)}`]);
  return { type: "char", size, role: "text", next };
}

function noise(rng: Rng): FieldRecipe {
  const size = rng.pick([4, 6, 8, 16]);
  return { type: "bytes", size, role: "unknown", next: () => rng.bytes(size) };
}

/** One to four measurements of a kind. A few are not in use, and stay zero. */
function vector(rng: Rng, make: () => FieldRecipe): FieldRecipe[] {
  return Array.from({ length: rng.pick([1, 1, 1, 2, 3, 3, 4]) }, () => {
    const field = make();
    return rng.chance(0.08) ? { ...field, role: "constant", next: () => 0 } : field;
  });
}

/** The next few fields of a struct. */
export function someFields(rng: Rng): FieldRecipe[] {
  const kind = rng.fraction();
  if (kind < 0.27) return vector(rng, floats(rng));
  if (kind < 0.6) return vector(rng, integers(rng));
  if (kind < 0.64) return [padding(rng.pick([1, 2, 3, 4, 8]))];
  return [rng.pick([constant, constant, enumeration, enumeration, flags, counter, time, text, noise])(rng)];
}
