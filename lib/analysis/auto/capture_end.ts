/** A capture stops wherever it is stopped, so a message that it cuts short is no fault in the traffic. */

import { RedirectedContext, type StageContext } from "../../engine/stage/context.ts";
import type { Problem } from "../../engine/stage/message.ts";

/** A problem that the end of a stream has caused. It is marked `unfinished` if the connection was still open. */
export function atEndOf({ connection }: StageContext, problem: Problem): Problem {
  if (!connection.isUnfinished || problem.code !== "truncated") return problem;
  const hint = "The capture ended while the connection was still open.";
  return { ...problem, hint, details: { ...problem.details, unfinished: true } };
}

/** The context for a stage that reads a stream of payloads, so that its problems are marked too. */
export function markingEnd(context: StageContext): StageContext {
  const { out } = context;
  return new RedirectedContext(context, {
    message: (message) => out.message(message),
    problem: (problem) => out.problem(atEndOf(context, problem)),
    detected: (detection) => out.detected(detection),
  });
}
