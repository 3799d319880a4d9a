import { printableText } from "../core/bytes.ts";
import { UsageError } from "../core/errors.ts";
import { escapeControls } from "../core/escape.ts";
import { parseExpression } from "../engine/expressions/expression.ts";
import { hasFramer } from "../engine/pipeline/compile.ts";
import { PipelineEncoder } from "../engine/pipeline/encode.ts";
import { isDatagram } from "../engine/traffic/events.ts";
import { formatAddress, parseAddress } from "../io/net/address.ts";
import { say } from "../output/stdout.ts";
import { converse, type Turn } from "../session/conversation.ts";
import { Session } from "../session/session.ts";
import { defineCommand, requirePositionals } from "./command.ts";
import { MESSAGE_DETAILS, MESSAGE_OPTIONS, MessageInput } from "./messages.ts";
import { FILE, text, TIME } from "./options.ts";
import { locateErrors, type ScriptStep, stepsOf } from "./script.ts";
import {
  CLIENT_OPTIONS,
  SENT_OPTIONS,
  settingsOf,
  TLS_OPTIONS,
  tlsOptions,
  WAIT_OPTIONS,
  WATCH_OPTIONS,
} from "./shared_options.ts";

const DEFAULT_LINGER_MS = 2000;

/** Encodes every message before anything is sent, so that a mistake in the last does not leave half a conversation. */
async function turnsOf(
  steps: ScriptStep[],
  messages: MessageInput,
  encoder: PipelineEncoder,
): Promise<Turn[]> {
  const turns: Turn[] = [];
  let after = 0;
  for (const step of steps) {
    if (step.action === "expect") after++;
    else {
      const encode = async () =>
        encoder.encode(await messages.argument(step.text, step.folder), messages.header);
      turns.push({ after, bytes: await locateErrors(step, encode) });
    }
  }
  return turns;
}

/** Encodes the lines of stdin. A person at a terminal is told of a mistake, and can type the line again. */
async function* encodeStdin(
  messages: MessageInput,
  encoder: PipelineEncoder,
  datagrams: boolean,
): AsyncGenerator<Uint8Array> {
  for await (const message of messages.fromStdin(datagrams)) {
    try {
      yield encoder.encode(message, messages.header);
    } catch (error) {
      if (!(error instanceof UsageError) || !Deno.stdin.isTerminal()) throw error;
      say(`not sent: ${escapeControls(error.message)}`);
    }
  }
}

/** A line-based server never answers a message that has no line ending. This is the advice for that case. */
function lineEndAdvice(turns: readonly Turn[]): string | undefined {
  const text = turns.length > 0 ? printableText(turns.at(-1)!.bytes) : undefined;
  if (!text || text.endsWith("\n")) return undefined;
  const remedy = /\\[rn]$/.test(text) ? "-e reads its escapes" : "--as lines adds one";
  return `the server sent nothing, and the message had no line ending; ${remedy}`;
}

export const command = defineCommand({
  name: "send",
  summary: "Be the client: send messages, and show or check the answers",
  usage: ["ADDRESS [MESSAGE...] [-- SERVER...]"],
  details: `\
Each message goes through the pipeline backwards. Without any, the lines of stdin are sent; or, with \`--header\`, that header alone. ${MESSAGE_DETAILS}

Without a pipeline it is a plain netcat: bytes go as they are, the end of the input is a half-close, and the answers \
come out as they are unless the output is a terminal. With nothing expected, it ends when the server closes or has \
been quiet for 2s.

Positional messages are sent at once. A \`--send\` waits for every \`--expect\` before it. A script has the same \
steps, a line each: \`send MESSAGE\` and \`expect EXPR\`, with \`#\` for a comment line.

\`-- SERVER...\` is started first, waited for (30s without \`--wait\`) and stopped at the end.`,
  examples: [
    [
      `framecat send :9000 --as 'u32be | json' '{"op":"ping"}' --expect 'value.ok == true'`,
      "check one answer",
    ],
    [
      `framecat send :6379 --as lines PING --expect 'value == "+PONG"' -- redis-server`,
      "start a server and check it",
    ],
    ["framecat send tls://localhost:8443 --ca cert.pem --as lines", "type lines to a TLS server"],
  ],
  options: {
    "send": {
      value: text("MESSAGE"),
      repeat: true,
      help: "send this once the expectations before it are met",
    },
    "script": { value: FILE, repeat: true, help: "read send and expect steps from a file" },
    "linger": { value: TIME, help: "with nothing expected, end after this much quiet (2s)" },
    "half-close": { help: "half-close when all is sent; the default if the pipeline has no framer" },
    "keep-open": { help: "never half-close" },
    ...WAIT_OPTIONS,
    ...MESSAGE_OPTIONS,
    ...SENT_OPTIONS,
    ...CLIENT_OPTIONS,
    ...TLS_OPTIONS,
    ...WATCH_OPTIONS,
  },
  startsProgram: true,
  async run({ values, positionals, sequence, program }) {
    const address = parseAddress(requirePositionals("send", positionals.slice(0, 1), "ADDRESS")[0]);
    const datagrams = isDatagram(address.transport);
    // A header alone is a whole request, such as an HTTP GET.
    const bodiless = values.header !== undefined &&
      positionals.length + values.send.length + values.script.length === 1;
    const steps = stepsOf(bodiless ? [""] : positionals.slice(1), sequence);
    const expected = steps.filter(({ action }) => action === "expect");
    for (const step of expected) await locateErrors(step, () => parseExpression(step.text));

    const settings = settingsOf({ ...values, expect: expected.map(({ text }) => text) });
    const { c2s, s2c } = settings.pipelines;
    const netcat = [c2s, s2c, values.output, values.where, values.count, values.save, expected[0]]
      .every((value) => value === undefined) && !Deno.stdout.isTerminal();
    if (netcat) [settings.pipelines.s2c, settings.print.format] = ["raw", "raw"];
    const role = { name: `send ${formatAddress(address)}`, own: "c2s", terse: netcat } as const;
    const session = await Session.create(settings, role);

    const pipeline = session.pipelines.c2s;
    const encoder = new PipelineEncoder(pipeline, { datagrams });
    const messages = new MessageInput(values, pipeline);
    const turns = await turnsOf(steps, messages, encoder);
    const unencoded = c2s === undefined && !values.hex && !values.escapes;
    const more = turns.length > 0
      ? undefined
      : unencoded
      ? Deno.stdin.readable
      : encodeStdin(messages, encoder, datagrams);
    return session.run(() =>
      converse(session, {
        ...{ address, program, turns, more },
        tls: tlsOptions(values, { connects: address }),
        wait: values.wait,
        unanswered: unencoded && !datagrams && !values.quiet ? lineEndAdvice(turns) : undefined,
        closing: () => encoder.end(),
        halfClose: !values["keep-open"] &&
          (values["half-close"] || c2s === undefined || !hasFramer(pipeline)),
        quiet: values.linger ?? DEFAULT_LINGER_MS,
      })
    );
  },
});
