/** Parsers for formats that find their own end. */

import { type Output, RedirectedContext, type StageContext } from "./context.ts";
import type { ByteSink, Link, Stage } from "./link.ts";
import type { Head, Message } from "./message.ts";

/** How long the first value of a body waits to see whether the body ends with it. */
const SOLE_VALUE_MS = 100;

/** Cuts a body that is still arriving. One that holds a single value gives that value its size on the wire. */
function cutBody(cutter: Stage, head: Head, next: Link, context: StageContext): ByteSink {
  let first = true;
  let held: { message: Message; cancel(): void } | undefined;
  const release = () => {
    const waiting = held;
    [first, held] = [false, undefined];
    waiting?.cancel();
    if (waiting) next.message(waiting.message);
  };
  const holding: Link = {
    message(message) {
      if (first && !held) held = { message, cancel: context.after(SOLE_VALUE_MS, release) };
      else {
        release();
        next.message(message);
      }
    },
    stream: (inner) => next.stream(inner),
    close() {},
  };
  const out: Output = {
    message: (message) => (release(), context.out.message(message)),
    problem: (problem) => (release(), context.out.problem(problem)),
    detected: (detection) => context.out.detected(detection),
  };
  const sink = cutter.link(holding, new RedirectedContext(context, out)).stream(head);
  return {
    get abandoned() {
      return sink.abandoned;
    },
    write: (chunk) => sink.write(chunk),
    gap: (count) => context.scheduler.inOrder(() => (release(), sink.gap(count))),
    end() {
      sink.end();
      context.scheduler.inOrder(() => {
        if (held) Object.assign(held.message, { wire: head.wire, header: head.header });
        release();
      });
    },
  };
}

/**
 * A parser that cuts a stream with `cutter`, and parses a whole message with `parser`.
 * An `eager` one never waits for a body's end.
 */
export function selfFraming(cutter: Stage, parser: Stage, { eager = false } = {}): Stage {
  return {
    frames: true,
    encoder: parser.encoder,
    link(next, context) {
      const cutting = cutter.link(next, context);
      const parsing = parser.link(next, context);
      return {
        stream: (head) => head.root || eager ? cutting.stream(head) : cutBody(cutter, head, next, context),
        message: parsing.message,
        close: parsing.close,
      };
    },
  };
}
