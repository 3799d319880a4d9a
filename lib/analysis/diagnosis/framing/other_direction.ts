/** A framing that was found for the other direction, whose bytes may have been better evidence. */

import { type StageInput, tryEdit, works } from "../edit_tester.ts";
import { advise } from "../hints.ts";
import { OTHER_FRAMING } from "./search.ts";

/** The hint, if the framer that was offered for the other direction reads this stream too. */
export function checkOtherDirection(input: StageInput): string | undefined {
  const { index, edit } = input.side.peerWithSamePipeline?.advice ?? {};
  const isFramer = input.tester.traits.of(edit?.insert?.[0] ?? "").kind === "framer";
  if (!input.stream || index !== input.index || !isFramer) return undefined;
  if (!works(input, edit!)) return undefined;
  return advise(input, `${OTHER_FRAMING} (${tryEdit(input, edit!).messages} fit)`, edit!);
}
