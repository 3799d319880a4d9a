/** For framers that also parse or unescape each frame that they cut. */

import { DataError } from "../../core/errors.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import { type Message, problemWith } from "../../engine/stage/message.ts";
import type { TransformParts } from "../../engine/stage/transform.ts";

/** Lets `parser` change a message, and passes it on. If that throws a DataError, the message becomes a problem instead. */
export function deliver(input: FrameInput, message: Message, parser: Pick<TransformParts, "apply">): void {
  try {
    parser.apply(message, input.context.limits);
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    return input.context.out.problem(problemWith(message, input.stage, error));
  }
  input.next.message(message);
}
