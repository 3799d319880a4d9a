/** What the checks share for writing hints. */

import type { StageInfo } from "../trait_table.ts";
import type { PipelineEdit } from "./edit.ts";
import { needsLoading, type StageInput, works } from "./edit_tester.ts";
import { runTrial } from "./trial.ts";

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

/** Whether an edit would fail on what the other side has sent so far. */
function failsOnOtherSide(input: StageInput, edit: PipelineEdit): boolean {
  const { tester, index, side: { peerWithSamePipeline: other } } = input;
  if (other === undefined || other.history?.hasGap || needsLoading(input, edit)) return false;
  const bytes = other.opening;
  const tryOnOther = (edit: PipelineEdit) =>
    runTrial([...tester.stages.slice(0, index), ...tester.stagesFor(input, edit)], bytes, tester.limits, {
      stream: true,
      isDone: ({ problems }) => problems > 0,
    });
  const edited = tryOnOther(edit);
  if (edited.problems > 0) return true;
  const given = tryOnOther({});
  return given.messagesBeforeEnd > 0 && given.problems === 0 && !given.failedAtEnd && edited.failedAtEnd;
}

/** "with --client-as, " or the like, for a pipeline that suits only an input's direction. A plain file has no other. */
export function forThisSide({ side: { context: { direction } } }: StageInput): string {
  return direction === undefined ? "" : `with --${direction === "c2s" ? "client" : "server"}-as, `;
}

/** A hint: the cause, and the pipeline to try. It says so if that is for one direction only. */
export function advise(input: StageInput, cause: string, edit: PipelineEdit): string {
  const isOneSided = edit.isOneSided || failsOnOtherSide(input, edit);
  if (!isOneSided) input.side.advice = { index: input.index, edit };
  return `${cause}; ${isOneSided ? forThisSide(input) : ""}try ${quotePipeline(input, edit)}.`;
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
