/** The steps of a conversation, from the command line or a file. */

import { UsageError } from "../core/errors.ts";
import { didYouMean } from "../core/suggest.ts";
import { readTextFile } from "../stages/text/text_file.ts";

export interface ScriptStep {
  action: "send" | "expect";
  text: string;
  /** The folder that a relative `@FILE` is resolved against. */
  folder?: string;
  /** Gives an error in `text` its place in the script. */
  locate?(error: UsageError): UsageError;
}

const ACTIONS = ["send", "expect"] as const;

function readScript(file: string): ScriptStep[] {
  const source = readTextFile(file);
  const folder = /^.*[\\/]/s.exec(file)?.[0];
  return [...source.matchAll(/^([ \t]*)([^\s#]\S*)[ \t]*(.*)$/gm)].map(
    ({ 0: line, 1: indent, 2: word, 3: text, index }) => {
      const action = ACTIONS.find((known) => known === word);
      if (action === undefined) {
        const message = `Expected a line that begins with send or expect${didYouMean(word, ACTIONS)}`;
        throw new UsageError(message, { file, text: source, at: index + indent.length, length: word.length });
      }
      const locate = ({ message, place }: UsageError) => {
        const inner = place?.text === text ? place : { at: 0, length: text.length };
        return new UsageError(message, {
          ...inner,
          file,
          text: source,
          at: index + line.length - text.length + inner.at,
        });
      };
      return { action, text, folder, locate };
    },
  );
}

/** The steps that positional messages, `--send`, `--expect` and `--script` make. Positional messages go first. */
export function stepsOf(
  messages: readonly string[],
  sequence: readonly { name: string; text: string }[],
): ScriptStep[] {
  const later = sequence.flatMap(({ name, text }): ScriptStep[] => {
    if (name === "script") {
      const steps = readScript(text);
      // An empty file is more likely a failed checkout than a check that is meant to pass.
      if (steps.length === 0) throw new UsageError(`The script ${text} has no send or expect line`);
      return steps;
    }
    return name === "send" || name === "expect" ? [{ action: name, text }] : [];
  });
  return [...messages.map((text): ScriptStep => ({ action: "send", text })), ...later];
}

/** Runs `action`, and points any UsageError that it throws at the step's line in the script. */
export async function locateErrors<T>(step: ScriptStep, action: () => T | Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    throw error instanceof UsageError && step.locate ? step.locate(error) : error;
  }
}
