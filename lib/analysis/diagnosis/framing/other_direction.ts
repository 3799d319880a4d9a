/** A framing that was found for the other direction, whose bytes may have been better evidence. */

import type { StageInput } from "../edit_tester.ts";
import { adviseIfWorks } from "../hints.ts";

/** The hint, if the framer that was offered for the other direction reads this stream too. */
export function checkOtherDirection(input: StageInput): string | undefined {
  const { index, edit } = input.side.twin?.advice ?? {};
  const isFramer = input.tester.traits.of(edit?.insert?.[0] ?? "").kind === "framer";
  if (!input.stream || index !== input.index || !isFramer) return undefined;
  return adviseIfWorks(input, "The framing that fits the other direction fits this one too", edit!);
}
