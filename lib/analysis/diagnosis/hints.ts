/** What the checks share for writing hints. */

import type { StageInfo } from "../trait_table.ts";
import { type PipelineEdit, type StageInput, works } from "./edit_tester.ts";

/** Looks for one kind of mistake, and gives the hint if the bytes bear it out. */
export type HintCheck = (input: StageInput) => string | undefined;

/** Whether a stage parses one JSON value in each message, and does not cut a stream into them. */
export function isJsonParser({ reads, kind }: StageInfo): boolean {
  return reads === "JSON" && kind === "parser";
}

/** The edit that puts `replacement` in place of an input's stage, and of the next stage if it does that work too. */
export function replaceWith({ tester, index }: StageInput, replacement: string): PipelineEdit {
  const { reads, kind } = tester.traits.of(replacement);
  const next = tester.stageAt(index + 1);
  const coversNext = reads === "JSON" && kind === "framer" ? isJsonParser(next) : next.name === replacement;
  return { insert: [replacement], drop: coversNext ? 2 : 1 };
}

/** The whole pipeline after an edit, quoted for a sentence. */
export function quotePipeline(
  { tester, index }: StageInput,
  { insert = [], drop = 0 }: PipelineEdit,
): string {
  const texts = tester.calls.map(({ text }) => text).toSpliced(index, drop, ...insert);
  return `\`${texts.join(" | ") || "raw"}\``;
}

/** A hint: the cause, and the pipeline to try. */
export function advise(input: StageInput, cause: string, edit: PipelineEdit): string {
  return `${cause}; try ${quotePipeline(input, edit)}.`;
}

/** The hint, if the edited pipeline works on the input's bytes. */
export function adviseIfWorks(input: StageInput, cause: string, edit: PipelineEdit): string | undefined {
  return works(input, edit) ? advise(input, cause, edit) : undefined;
}

/** What an input's bytes are, to begin a sentence with. */
export function subject({ stream }: StageInput): string {
  return stream ? "The stream" : "The message";
}

/** What a hint calls the format that a stage reads. */
export function labelOf({ label, name }: StageInfo): string {
  return label ?? name;
}

/** The first result that is not undefined. */
export function firstOf<T, R>(items: Iterable<T>, attempt: (item: T) => R | undefined): R | undefined {
  for (const item of items) {
    const result = attempt(item);
    if (result !== undefined) return result;
  }
}
