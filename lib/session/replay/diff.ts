/** Says where two decoded messages differ. */

import { equalBytes, spacedHex } from "../../core/bytes.ts";
import { ANY, formatPath, parsePattern, type Path } from "../../core/path.ts";
import { isObject, type Value } from "../../core/value.ts";
import type { Message } from "../../engine/stage/message.ts";
import { valueOf } from "../../engine/traffic/records.ts";
import { mayBeNumber, stringTester } from "./value_types.ts";

/** The differing fields that are listed for one message. */
const MAX_FIELDS = 8;
/** The characters that are shown of one value. */
const MAX_CHARACTERS = 120;

/** The paths that `--ignore PATH` stands for. `*` is any field or index, and `value.` may be left out. */
export function parseIgnored(text: string): Path[] {
  const path = parsePattern(text);
  return [path, ["value", ...path], ["header", ...path]];
}

function isIgnored(path: Path, ignored: readonly Path[]): boolean {
  return ignored.some((pattern) =>
    pattern.length === path.length && pattern.every((step, i) => step === ANY || `${step}` === `${path[i]}`)
  );
}

function show(value: Value | undefined, from = 0): string {
  const text = JSON.stringify(typeof value === "string" && from > 0 ? `…${value.slice(from)}` : value);
  return text === undefined
    ? "nothing"
    : text.length > MAX_CHARACTERS
    ? `${text.slice(0, MAX_CHARACTERS)}…`
    : text;
}

function firstDifference(a: ArrayLike<unknown>, b: ArrayLike<unknown>): number {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return at;
}

/** A message's value or first bytes, shortened for a report. */
export function describe(message: Message): string {
  const value = valueOf(message);
  return value === undefined ? spacedHex(message.bytes) || "no bytes" : show(value);
}

/** How two messages are compared. */
interface Rules {
  ignored: readonly Path[];
  /** For a path at which both show the same string, says how their types differed on the wire, if they did. */
  typeChange?(path: Path, shown: string): string | undefined;
}

function* diffValues(
  recorded: Value | undefined,
  now: Value | undefined,
  path: Path,
  rules: Rules,
): Generator<string> {
  if (isPlainlyEqual(recorded, now) || isIgnored(path, rules.ignored)) return;
  if (recorded === now) {
    const change = rules.typeChange?.(path, String(now));
    if (change) yield `${formatPath(path)}: ${change}`;
  } else if (Array.isArray(recorded) && Array.isArray(now)) {
    for (let i = 0; i < Math.max(recorded.length, now.length); i++) {
      if (!isPlainlyEqual(recorded[i], now[i])) yield* diffValues(recorded[i], now[i], [...path, i], rules);
    }
  } else if (isObject(recorded) && isObject(now)) {
    for (const name of new Set([...Object.keys(recorded), ...Object.keys(now)])) {
      const [a, b] = [recorded, now].map((object) => Object.hasOwn(object, name) ? object[name] : undefined);
      yield* diffValues(a, b, [...path, name], rules);
    }
  } else {
    const at = typeof recorded === "string" && typeof now === "string" ? firstDifference(recorded, now) : 0;
    const from = at > MAX_CHARACTERS / 2 ? at - MAX_CHARACTERS / 4 : 0;
    yield `${formatPath(path)}: recorded ${show(recorded, from)}, now ${show(now, from)}`;
  }
}

function isPlainlyEqual(recorded: Value | undefined, now: Value | undefined): boolean {
  return recorded === now && !mayBeNumber(now);
}

function typeChanges(recorded: Message, now: Message): Rules["typeChange"] {
  if (equalBytes(recorded.bytes, now.bytes)) return undefined;
  let testers: ReturnType<typeof stringTester>[] | undefined;
  return (path, shown) => {
    const [wasString, isString] = (testers ??= [recorded, now].map(stringTester)).map((test) =>
      test(path.slice(1))
    );
    if (wasString === undefined || isString === undefined || wasString === isString) return undefined;
    const [asNumber, asString] = [`the number ${shown}`, `the string ${show(shown)}`];
    return wasString ? `recorded ${asString}, now ${asNumber}` : `recorded ${asNumber}, now ${asString}`;
  };
}

function* diffMessages(recorded: Message, now: Message, ignored: readonly Path[]): Generator<string> {
  yield* diffValues(recorded.header, now.header, ["header"], { ignored });
  const [a, b] = [valueOf(recorded), valueOf(now)];
  if (a !== undefined && b !== undefined) {
    return yield* diffValues(a, b, ["value"], { ignored, typeChange: typeChanges(recorded, now) });
  }
  if (equalBytes(recorded.bytes, now.bytes) || isIgnored(["value"], ignored) || isIgnored(["hex"], ignored)) {
    return;
  }
  const at = firstDifference(recorded.bytes, now.bytes);
  const [before, after] = [recorded, now].map(({ bytes }) => spacedHex(bytes.subarray(at)) || "nothing");
  yield `byte ${at}: recorded ${before}, now ${after}`;
}

/** Where a message differs from the recorded one, field by field; undefined if only ignored fields differ, or none. */
export function differenceOf(recorded: Message, now: Message, ignored: readonly Path[]): string | undefined {
  const found = diffMessages(recorded, now, ignored).take(MAX_FIELDS + 1).toArray();
  if (found.length > MAX_FIELDS) found[MAX_FIELDS] = "and more";
  return found.join("; ") || undefined;
}
