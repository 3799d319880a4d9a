/** Checks one field case: a problem that people meet in practice, and that has a recipe in the manual. */

import { isDeepStrictEqual } from "node:util";
import { decode, type Result } from "./run.ts";

/** One thing that `auto` or a diagnosis must find out about a field case, without being told. */
export interface FieldCase {
  /** The case's number among the recipes. A case may have several rows. */
  number: number;
  /** What must be found. */
  claim: string;
  /** A stream, or a list of datagrams. */
  input(): Uint8Array | Uint8Array[];
  /** The pipeline that the user gave, for a diagnosis. */
  as?: string;
  /** The pipeline that `auto` must settle on. */
  detected?: string;
  /** The value of each message; or, for one that has none, its size. */
  messages?: unknown[];
  /** What must be said: in `auto`'s last finding, or in a problem's code, message or hint. */
  says?: RegExp;
}

function mismatchIn({ detected, messages, says }: FieldCase, result: Result): string | undefined {
  if (detected !== undefined && result.detected?.as !== detected) return `detected ${result.detected?.as}`;
  const shown = result.messages.map(({ value, size }) => value === undefined ? size : value);
  if (messages && !isDeepStrictEqual(shown, messages)) return `showed ${JSON.stringify(shown).slice(0, 200)}`;
  const problems = result.problems.map(({ code, message, hint }) => `${code}: ${message} ${hint ?? ""}`);
  const output = [result.detected?.message ?? "", ...problems];
  if (says && !output.some((sentence) => says.test(sentence))) return `said ${JSON.stringify(output)}`;
}

/** Why a case does not hold; undefined if it does. What `auto` detected must give the same messages when pasted. */
export async function failureOf(row: FieldCase): Promise<string | undefined> {
  const input = row.input();
  const result = await decode(input, row.as);
  const fault = mismatchIn(row, result);
  if (fault !== undefined || result.detected?.as === undefined) return fault;
  const pasted = await decode(input, result.detected.as);
  return isDeepStrictEqual(pasted.messages, result.messages)
    ? undefined
    : `${result.detected.as} gives other messages`;
}
