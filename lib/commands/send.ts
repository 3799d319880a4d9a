import { printableText } from "../core/bytes.ts";
import { UsageError } from "../core/errors.ts";
import { parseExpression } from "../engine/expressions/expression.ts";
import { hasFramer } from "../engine/pipeline/compile.ts";
import { isDatagram } from "../engine/traffic/events.ts";
import { formatAddress } from "../io/net/address.ts";
import type { Client } from "../session/send/client.ts";
import { clientFor } from "../session/send/clients.ts";
import type { Turn } from "../session/send/conversation.ts";
import { runSend } from "../session/send/run.ts";
import { Session } from "../session/session.ts";
import { defineCommand, requirePositionals } from "./command.ts";
import { MESSAGE_DETAILS, MESSAGE_OPTIONS, MessageInput } from "./messages.ts";
import { wantsRawBytes } from "./netcat.ts";
import { CLIENT_OPTIONS, SENT_OPTIONS, TLS_OPTIONS, tlsOptions, WAIT_OPTIONS } from "./network_options.ts";
import { FILE, text, TIME } from "./options.ts";
import { locateErrors, type ScriptStep, stepsOf } from "./script.ts";
import { settingsOf, WATCH_OPTIONS } from "./shared_options.ts";
import { encodeStdin } from "./stdin.ts";
import { parseTarget, pipelinesFor } from "./url.ts";

const DEFAULT_LINGER_MS = 2000;
/** A response ends the run as soon as it is complete, so a URL can be given longer. */
const URL_LINGER_MS = 30_000;

/** Encodes every message before anything is sent, so that a mistake in the last does not leave half a conversation. */
async function turnsOf(
  steps: ScriptStep[],
  messages: MessageInput,
  client: Client,
): Promise<Turn[]> {
  const turns: Turn[] = [];
  let after = 0;
  for (const step of steps) {
    if (step.action === "expect") after++;
    else {
      const encode = async () => client.encode(await messages.argument(step.text, step.folder));
      turns.push({ after, bytes: await locateErrors(step, encode) });
    }
  }
  return turns;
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
  usage: ["ADDRESS [MESSAGE...] [-- SERVER...]", "URL [MESSAGE...] [-- SERVER...]"],
  details: `\
Each message goes through the pipeline backwards. Without any, the lines of stdin are sent; or, with \`--header\`, that header alone. ${MESSAGE_DETAILS}

Without a pipeline it is a plain netcat: bytes go as they are, the end of the input is a half-close, and the answers \
come out as they are unless the output is a terminal. With nothing expected, it ends when the server closes or has \
been quiet for 2s.

A URL (\`http\`, \`https\`, \`ws\` or \`wss\`) gives the address, the path and the first stage. Over HTTP a message is \
a body to POST or a request line such as \`GET /health\`, no message is a GET, and the run ends when every request has \
its response. Over WebSocket, messages wait for the handshake, and pings are answered.

\`grpc://HOST:PORT/package.Service/Method\` (or \`grpcs\`) makes a call, with the types of \`--as 'protobuf(FILE)'\` or \
of the server's reflection. A status other than OK fails the run. Without the method it lists a service's methods, and \
without the service the server's services.

Positional messages are sent at once. A \`--send\` waits for every \`--expect\` before it, and only what arrives \
after it can meet the next. A script has the same \
steps, a line each: \`send MESSAGE\` and \`expect EXPR\`, with \`#\` for a comment line.

\`-- SERVER...\` is started first, waited for (30s without \`--wait\`) and stopped at the end.`,
  examples: [
    [
      `framecat send :9000 --as 'u32be | json' '{"op":"ping"}' --expect 'value.ok == true'`,
      "check one answer",
    ],
    [
      `framecat send :6379 --as redis PING --expect 'value == "PONG"' -- redis-server`,
      "start a server and check it",
    ],
    [
      "framecat send http://:8080/health --expect 'header.status == 200' --retry --timeout 60s",
      "wait until a service is ready",
    ],
    [`framecat send grpc://:50051/shop.Stock/Get '{"name":"bolts"}'`, "make a gRPC call"],
    ["framecat send tls://localhost:8443 --ca cert.pem --as lines", "type lines to a TLS server"],
  ],
  mainOptions: ["as", "expect", "retry", "timeout", "hex", "output", "insecure"],
  options: {
    "send": {
      value: text("MESSAGE"),
      repeat: true,
      help: "send this once the expectations before it are met",
    },
    "script": { value: FILE, repeat: true, help: "read send and expect steps from a file" },
    "retry": { help: "run the whole conversation again until the checks are met or the timeout passes" },
    "linger": {
      value: TIME,
      help: "with nothing expected, end after this much quiet (2s; for an HTTP or gRPC URL, 30s)",
    },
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
    const [where] = requirePositionals("send", positionals.slice(0, 1), "ADDRESS");
    const { address, destination, stage } = parseTarget(where, values.sni);
    const datagrams = isDatagram(address.transport);
    const { retry } = values;
    const isHttpUrl = stage === "http";
    // A URL or a header alone is a whole request, such as an HTTP GET.
    const bodiless = (isHttpUrl || (values.header !== undefined && stage !== "grpc")) &&
      positionals.length + values.send.length + values.script.length === 1;
    const steps = stepsOf(bodiless ? [""] : positionals.slice(1), sequence);
    const expected = steps.filter(({ action }) => action === "expect");
    for (const step of expected) await locateErrors(step, () => parseExpression(step.text));

    if (retry && expected.length === 0 && values.count === undefined) {
      throw new UsageError(
        "--retry needs --expect or --count, to know when to stop; --wait only tries to connect",
      );
    }

    const settings = settingsOf({ ...values, expect: expected.map(({ text }) => text) });
    if (stage !== undefined) settings.pipelines = pipelinesFor(stage, settings.pipelines);
    const { c2s } = settings.pipelines;
    const netcat = stage === undefined && expected.length === 0 && wantsRawBytes(values);
    if (netcat) [settings.pipelines.s2c, settings.print.format] = ["raw", "raw"];
    const role = {
      name: `send ${formatAddress(address)}`,
      own: "c2s",
      terse: netcat,
      retries: retry,
    } as const;
    const session = await Session.create(settings, role);

    const pipeline = session.pipelines.c2s;
    if (stage !== undefined && pipeline.definitions[0].name !== stage) {
      throw new UsageError(`For this URL, the pipeline must begin with ${stage}`, pipeline.calls[0].place);
    }
    const messages = new MessageInput(values, pipeline);
    const client = await clientFor({ pipeline, header: messages.header, address, destination, datagrams });
    if (client.pipeline) {
      if (session.pipelines.s2c === pipeline) session.pipelines.s2c = client.pipeline;
      session.pipelines.c2s = client.pipeline;
    }
    const turns = await turnsOf(steps, messages, client);
    const unencoded = c2s === undefined && !values.hex && !values.escapes;
    const more = turns.length > 0
      ? undefined
      : unencoded
      ? Deno.stdin.readable
      : encodeStdin(messages, (message) => client.encode(message), datagrams);
    return session.run(() =>
      runSend(session, {
        ...{ address, program, client, turns, more, retry },
        tls: tlsOptions(values, { connects: address }, pipeline),
        wait: values.wait,
        unanswered: unencoded && !datagrams && !values.quiet ? lineEndAdvice(turns) : undefined,
        needsAnswer: isHttpUrl,
        halfClose: !values["keep-open"] &&
          (values["half-close"] || c2s === undefined || !hasFramer(pipeline)),
        quiet: values.linger ??
          ((isHttpUrl || stage === "grpc") && !retry ? URL_LINGER_MS : DEFAULT_LINGER_MS),
      })
    );
  },
});
