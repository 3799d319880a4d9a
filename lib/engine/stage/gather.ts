/** Turns a stream into one message, for stages that need all of it. */

import { concat, EMPTY } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { overLimit } from "../../core/limits.ts";
import type { StageContext } from "./context.ts";
import { Input } from "./input.ts";
import type { ByteSink } from "./link.ts";
import { type Head, MAX_SHOWN_BYTES, type Message } from "./message.ts";

/** Holds the bytes, up to the message cap, and delivers them at the end. A gap ends one message and begins another. */
export function gather(
  stage: string,
  head: Head,
  context: StageContext,
  deliver: (message: Message) => void,
): ByteSink {
  const input = new Input(stage, head, context);
  let broken = false;
  const finish = () => {
    // An empty HTTP body is a message; an empty stream is none, unless a transform had read something.
    if (input.available === 0 && (broken || (head.root && head.wire === 0))) {
      // The header of a body that was lost or refused must still be seen.
      if (!head.root && head.header !== undefined) context.out.message(head.with(EMPTY));
      return;
    }
    const offset = input.offset;
    const message = head.with(input.take(input.available));
    if (broken && head.root) {
      message.offset = offset;
      message.frame = message.bytes;
      message.wire = message.span = message.bytes.length;
    }
    deliver(message);
  };
  input.readBy({
    step() {
      const { limits } = context;
      if (input.available <= limits.message) return false;
      broken = true;
      const { code, message } = overLimit(
        head.root ? "A stream with no framer" : "A body",
        limits,
        "message",
      );
      const hint = head.root ? 'End the pipeline with "raw" to see the bytes as they arrive.' : undefined;
      input.reject(limits.message + 1, new DataError(code, message, { hint }));
      input.discard(Infinity, "of a message that is too large");
      return true;
    },
    end: finish,
    gap: () => broken = true,
  });
  return input;
}

/** Keeps a head's `wire`, `span` and `frame` up to date as the bytes of its frame go by. */
export function extendHead(head: Head, wireBytes: Uint8Array = EMPTY): void {
  if (!head.isCut && head.frame.length < MAX_SHOWN_BYTES) {
    head.frame = concat([head.frame, wireBytes.subarray(0, MAX_SHOWN_BYTES - head.frame.length)]);
  }
  head.wire += wireBytes.length;
  head.span += wireBytes.length;
}
