/** The options with which `listen` is a mock server. */

import { UsageError } from "../core/errors.ts";
import type { ValueObject } from "../core/value.ts";
import { parseExpression } from "../engine/expressions/expression.ts";
import type { Pipeline } from "../engine/pipeline/compile.ts";
import type { Reply } from "../session/mock/responder.ts";
import { MESSAGE_OPTIONS, MessageInput, parseHeader } from "./messages.ts";
import { type CommandLine, type Options, text } from "./options.ts";
import { EXPRESSION } from "./shared_options.ts";

export const REPLY_OPTIONS = {
  "reply": {
    value: { ...text("MESSAGE"), mayBeEmpty: true },
    repeat: true,
    help: "answer each message with this one",
  },
  "when": {
    value: EXPRESSION,
    repeat: true,
    help: "use the next --reply only for a record for which this holds",
  },
  ...MESSAGE_OPTIONS,
  "header": {
    value: text("JSON"),
    repeat: true,
    help: "the header of all replies; if there are several, each goes after its --reply",
  },
} as const satisfies Options;

type ReplyCommandLine = Pick<CommandLine<typeof REPLY_OPTIONS>, "values" | "sequence">;

/** The header of each reply. One alone is for all. Several stand each after its reply, or each before it. */
function headersOf({ values, sequence }: ReplyCommandLine): (ValueObject | undefined)[] {
  const headers = values.header.map(parseHeader);
  if (headers.length <= 1) return values.reply.map(() => headers[0]);
  const names = sequence.map(({ name }) => name).filter((name) => ["when", "reply", "header"].includes(name));
  const follow = names.every((name, i) => name !== "header" || names[i - 1] === "reply");
  const result: (ValueObject | undefined)[] = [];
  let replies = 0;
  for (const name of names) {
    if (name === "reply") replies++;
    if (name !== "header") continue;
    const owner = follow ? replies - 1 : replies;
    if (result[owner] || owner === values.reply.length) {
      throw new UsageError(
        "Each --header must follow its own --reply: --when EXPR --reply MESSAGE --header JSON",
      );
    }
    result[owner] = headers.shift();
  }
  return result;
}

/** The replies, in order. Throws a UsageError. */
export async function repliesOf(line: ReplyCommandLine, pipeline: Pipeline): Promise<Reply[]> {
  const messages = new MessageInput({ ...line.values, header: undefined }, pipeline);
  const headers = headersOf(line);
  const replies: Reply[] = [];
  const steps = line.sequence.filter(({ name }) => name === "when" || name === "reply");
  for (const [i, { name, text }] of steps.entries()) {
    if (name === "when" && steps[i + 1]?.name !== "reply") {
      throw new UsageError("Each --when must be followed by its --reply: --when EXPR --reply MESSAGE");
    }
    if (name === "when") continue;
    if (replies.length > 0 && !replies.at(-1)!.when) {
      throw new UsageError("A --reply without --when answers every message, so it must be the last");
    }
    const when = steps[i - 1]?.name === "when" ? parseExpression(steps[i - 1].text) : undefined;
    replies.push({ when, message: await messages.argument(text), header: headers[replies.length] });
  }
  return replies;
}
