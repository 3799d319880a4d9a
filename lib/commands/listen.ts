import { UsageError } from "../core/errors.ts";
import { parseExpression } from "../engine/expressions/expression.ts";
import { isDatagram } from "../engine/traffic/events.ts";
import { formatAddress, parseAddress } from "../io/net/address.ts";
import { listener, mock, type Reply } from "../session/replies.ts";
import { runServer } from "../session/server.ts";
import { Session } from "../session/session.ts";
import { defineCommand, requirePositionals } from "./command.ts";
import { MESSAGE_DETAILS, MESSAGE_OPTIONS, MessageInput } from "./messages.ts";
import { type CommandLine, type Options, text } from "./options.ts";
import {
  DEFAULT_IDLE_MS,
  EXPRESSION,
  SENT_OPTIONS,
  SERVER_OPTIONS,
  settingsOf,
  TLS_OPTIONS,
  tlsOptions,
  WATCH_OPTIONS,
} from "./shared_options.ts";

export const LISTEN_OPTIONS = {
  "echo": { help: "send each client's bytes back" },
  "reply": { value: text("MESSAGE"), repeat: true, help: "answer each message with this one" },
  "when": {
    value: EXPRESSION,
    repeat: true,
    help: "use the next --reply only for a record for which this holds",
  },
  ...MESSAGE_OPTIONS,
  ...SENT_OPTIONS,
  ...SERVER_OPTIONS,
  ...TLS_OPTIONS,
  ...WATCH_OPTIONS,
} as const satisfies Options;

type ListenCommandLine = CommandLine<typeof LISTEN_OPTIONS>;

async function repliesOf(sequence: ListenCommandLine["sequence"], messages: MessageInput): Promise<Reply[]> {
  const replies: Reply[] = [];
  const steps = sequence.filter(({ name }) => name === "when" || name === "reply");
  for (const [i, { name, text }] of steps.entries()) {
    if (name === "when" && steps[i + 1]?.name !== "reply") {
      throw new UsageError("Each --when must be followed by its --reply: --when EXPR --reply MESSAGE");
    }
    if (name === "when") continue;
    if (replies.length > 0 && !replies.at(-1)!.when) {
      throw new UsageError("A --reply without --when answers every message, so it must be the last");
    }
    const when = steps[i - 1]?.name === "when" ? parseExpression(steps[i - 1].text) : undefined;
    replies.push({ when, message: await messages.argument(text), header: messages.header });
  }
  return replies;
}

/** Runs a server at one address, for `listen` and `capture`. */
export async function runListen(
  name: string,
  { values, positionals, sequence, program }: ListenCommandLine,
): Promise<number> {
  const address = parseAddress(requirePositionals(name, positionals, "ADDRESS")[0]);
  const mocks = values.reply.length + values.when.length > 0;
  if (mocks && values.echo) throw new UsageError("Give --echo or --reply, not both");
  // A recording holds both directions, and must decode to the records that were shown.
  const settings = settingsOf({ ...values, "show-sent": values["show-sent"] || values.write !== undefined });
  const session = await Session.create(settings, {
    name: `${name} ${formatAddress(address)}`,
    own: "s2c",
    observes: mocks,
  });
  const replies = await repliesOf(sequence, new MessageInput(values, session.pipelines.s2c));
  const handle = mocks
    ? mock(session, replies, isDatagram(address.transport))
    : listener(session, values.echo);
  const server = {
    address,
    program,
    tls: tlsOptions(values, { listens: address }),
    idle: values.idle ?? DEFAULT_IDLE_MS,
  };
  return session.run(() => runServer(session, server, handle));
}

export const command = defineCommand({
  name: "listen",
  summary: "Be the server: show what clients send, and answer if asked to",
  usage: ["ADDRESS [-- CLIENT...]"],
  details: `\
Any number of clients may connect, and each has its own pipeline state. With \`-w\`, answers are shown too, as they \
are recorded.

Replies go through the server's pipeline backwards, and the first whose \`--when\` holds is sent. \
\`--when 'type == "open"'\` makes a greeting. ${MESSAGE_DETAILS}

\`-- CLIENT...\` is started once the address is bound, with FRAMECAT_ADDRESS, FRAMECAT_HOST and FRAMECAT_PORT (or \
FRAMECAT_PATH) in its environment. The run ends with it, and fails if it fails.`,
  examples: [
    ["framecat listen :9000", "work out what a client sends"],
    [
      "framecat listen udp://0.0.0.0:20777 --as 'struct(f1.h, PacketHeader) | auto'",
      "decode datagrams from other machines",
    ],
    [
      `framecat listen :9000 --as 'lines | json' --when 'value.op == "ping"' --reply '{"ok":true}'`,
      "be a mock server",
    ],
  ],
  options: LISTEN_OPTIONS,
  startsProgram: true,
  run: (line) => runListen("listen", line),
});
