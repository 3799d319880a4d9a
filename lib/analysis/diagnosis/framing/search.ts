/** The last resort: the framing that `auto` would find. */

import type { Problem } from "../../../engine/stage/message.ts";
import { stageText } from "../../framing/proposal.ts";
import { findFramingWith } from "../../layers/content_evidence.ts";
import { type StageInput, works } from "../edit_tester.ts";
import { adviseIfWorks, replaceWith } from "../hints.ts";
import { runTrial } from "../trial.ts";
import { FitScorer } from "./fit.ts";
import { byteSwapped, lengthConfigOf } from "./length_config.ts";
import { hasPlausibleLengths } from "./lengths.ts";

/** How a hint for another framer begins. */
export const OTHER_FRAMING = "The sender frames its messages another way";

const MAX_SEARCHED_BYTES = 64 * 1024;

/** The evidence, in bits, that it takes to contradict the user. */
const MIN_OVERRULE_BITS = 24;

/** A pipeline that checks what it reads is right if its problems cover no more than this share of the bytes. */
const MAX_NOISE_SHARE = 0.2;

/** A trial of the user's pipeline stops after this many messages or problems. */
const MAX_COUNTED_RESULTS = 1024;

/** Whether the user's pipeline verifies its frames, and nearly all the bytes pass. The rest is then damage. */
function readsMostBytes(input: StageInput): boolean {
  const { tester, index, stage, bytes } = input;
  const { magic, trailer } = lengthConfigOf(input) ?? {};
  if (!magic && !trailer && stage.delimitedBy !== "two marks" && !tester.hasStrictStage(index)) return false;
  const { messagesBeforeEnd, problems, problemBytes } = runTrial(
    tester.stagesFor(input, {}),
    bytes,
    tester.limits,
    {
      stream: true,
      isDone: ({ messages, problems }) => messages + problems >= MAX_COUNTED_RESULTS,
    },
  );
  return problems < MAX_NOISE_SHARE * messagesBeforeEnd && problemBytes <= MAX_NOISE_SHARE * bytes.length;
}

/** Whether the bytes are whole frames in the other byte order. That is likelier than any rule that a search finds. */
function fitsByteSwapped(input: StageInput): boolean {
  const given = lengthConfigOf(input);
  const field = given && byteSwapped(given.field);
  return field !== undefined &&
    new FitScorer(input, input.bytes, true).fit({ ...given!, field }, 0).endsExactly;
}

/** Whether an input is a stream that should be cut at this stage, and whose given framing is in doubt. */
export function isWorthSearching(input: StageInput, { code }: Problem): boolean {
  const framers = input.tester.stages.slice(0, input.index + 1).map(({ frames }) => frames);
  const cuts = framers.pop();
  if (!input.stream || framers.includes(true) || !(cuts || input.failed) || hasPlausibleLengths(input)) {
    return false;
  }
  if (readsMostBytes(input) || fitsByteSwapped(input)) return false;
  if (code !== "truncated") return true;
  // A stream that was read well until it stopped short has nothing else wrong with it.
  return cuts! && !works({ ...input, ended: false }, {});
}

/** The hint, if the pipeline works with the framing that a search finds. */
export function searchFraming(input: StageInput): string | undefined {
  const { tester, index, stage } = input;
  const bytes = input.bytes.subarray(0, MAX_SEARCHED_BYTES);
  const ended = input.ended && bytes.length === input.bytes.length;
  const { best } = findFramingWith(tester.traits, {
    bytes,
    ended,
    arriving: false,
    readEnds: [],
    lost: false,
  });
  if (!best || best.cut.starts[0] > 0) return undefined;
  const framer = stageText(best.stage, best.args);
  const frames = best.cut.ends.length;
  const expectsMark = stage.delimitedBy === "end mark" || stage.delimitedBy === "two marks";
  // Any text has lines, so they are an answer only if they parse, or if another mark was looked for.
  const isSure = tester.traits.of(best.stage).delimitedBy === "newline"
    ? tester.hasStrictStage(index + 1) || expectsMark
    : best.score >= MIN_OVERRULE_BITS;
  if (frames < 2 || !isSure) return undefined;
  const cuts = tester.stages[index].frames;
  // `jpeg`, `msgpack` and the like also read one message, so they may stay.
  const mayStay = !cuts || stage.strict;
  const series = "The stream is a series of frames";
  return (mayStay ? adviseIfWorks(input, `${series} (${frames} fit)`, { insert: [framer] }) : undefined) ??
    (cuts ? adviseIfWorks(input, `${OTHER_FRAMING} (${frames} fit)`, replaceWith(input, framer)) : undefined);
}
