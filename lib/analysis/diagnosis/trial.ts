/** Runs stages on some bytes, and counts what comes out. */

import type { Limits } from "../../core/limits.ts";
import { chain, datagram, openStream } from "../../engine/stage/chain.ts";
import { type Output, standaloneContext } from "../../engine/stage/context.ts";
import type { Stage } from "../../engine/stage/link.ts";

/** What some stages made of some bytes. */
export interface Trial {
  messages: number;
  emptyMessages: number;
  /** The messages that came out before the stream was ended. */
  messagesBeforeEnd: number;
  /** The problems that came out before the stream was ended, and the bytes that they cover. */
  problems: number;
  problemBytes: number;
  /** Whether ending the stream gave a problem, as it does inside a frame. */
  failedAtEnd: boolean;
}

/** How a trial is run. */
export interface TrialOptions {
  /** Whether the bytes are a stream. Otherwise they are a message. */
  stream: boolean;
  /** Whether enough is known to stop. */
  isDone(trial: Trial): boolean;
}

/** Thrown to stop a trial whose result is known. */
const STOP_TRIAL = Symbol("stop trial");

/** Runs a trial, outside any connection. */
export function runTrial(
  stages: Stage[],
  bytes: Uint8Array,
  limits: Limits,
  { stream, isDone }: TrialOptions,
): Trial {
  const trial = {
    messages: 0,
    emptyMessages: 0,
    messagesBeforeEnd: 0,
    problems: 0,
    problemBytes: 0,
    failedAtEnd: false,
  };
  let ending = false;
  const out: Output = {
    message(message) {
      trial.messages++;
      if (message.bytes.length === 0) trial.emptyMessages++;
      if (ending) return;
      trial.messagesBeforeEnd++;
      if (isDone(trial)) throw STOP_TRIAL;
    },
    problem({ size }) {
      if (ending) return void (trial.failedAtEnd = true);
      trial.problems++;
      trial.problemBytes += size;
      if (isDone(trial)) throw STOP_TRIAL;
    },
    detected() {},
  };
  const link = chain(stages, standaloneContext(out, limits));
  try {
    if (!stream) link.message(datagram(bytes));
    else {
      const sink = openStream(link);
      sink.write(bytes);
      ending = true;
      sink.end();
    }
    link.close();
  } catch (error) {
    if (error !== STOP_TRIAL) throw error;
  }
  return trial;
}
