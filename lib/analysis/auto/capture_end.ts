/** A capture stops wherever it is stopped, so a message that it cuts short is no fault in the traffic. */

import type { StageContext } from "../../engine/stage/context.ts";
import type { Problem } from "../../engine/stage/message.ts";

/** A problem that the end of a stream has caused. It is marked `unfinished` if the connection was still open. */
export function atEndOf({ connection }: StageContext, problem: Problem): Problem {
  if (!connection.isUnfinished || problem.code !== "truncated") return problem;
  const hint = "The capture ended while the connection was still open.";
  return { ...problem, hint, details: { ...problem.details, unfinished: true } };
}
