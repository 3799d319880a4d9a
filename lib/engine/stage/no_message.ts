import type { ByteSink } from "./link.ts";

/**
 * For a transform that reported problems and wrote nothing, to call before its output ends. Without it, a stream
 * with no framer would end as an empty message, as if that were what the bytes held.
 */
export function giveNoMessage(output: ByteSink): void {
  output.gap(0);
}
