import { UsageError } from "../core/errors.ts";
import { PipelineEncoder } from "../engine/pipeline/encode.ts";
import { isDatagram } from "../engine/traffic/events.ts";
import { formatAddress, parseAddress } from "../io/net/address.ts";
import { say } from "../output/stdout.ts";
import { readOrEcho } from "../session/listen/echo.ts";
import { mock } from "../session/mock/mock.ts";
import { runServer } from "../session/server.ts";
import { Session } from "../session/session.ts";
import { defineCommand, requirePositionals } from "./command.ts";
import { MESSAGE_DETAILS, MessageInput } from "./messages.ts";
import { wantsRawBytes } from "./netcat.ts";
import { DEFAULT_IDLE_MS, SENT_OPTIONS, SERVER_OPTIONS, TLS_OPTIONS, tlsOptions } from "./network_options.ts";
import { type CommandLine, type Options, text, wholeNumber } from "./options.ts";
import { repliesOf, REPLY_OPTIONS } from "./replies.ts";
import { settingsOf, WATCH_OPTIONS } from "./shared_options.ts";
import { encodeStdin, isStdinPiped } from "./stdin.ts";

const DEFAULT_MAX_EXEC = 64;

export const LISTEN_OPTIONS = {
  "once": { help: "serve one client, and end with its connection" },
  "stdin": { help: "send stdin to the first client; implies --once" },
  "exec": {
    value: text("COMMAND"),
    help: "run this shell command for each client, joined to its stdin and stdout",
  },
  "max-exec": { value: wholeNumber(1), help: `programs of --exec that run at once (${DEFAULT_MAX_EXEC})` },
  "echo": { help: "send each client's bytes back" },
  ...REPLY_OPTIONS,
  ...SENT_OPTIONS,
  ...SERVER_OPTIONS,
  ...TLS_OPTIONS,
  ...WATCH_OPTIONS,
} as const satisfies Options;

type ListenCommandLine = CommandLine<typeof LISTEN_OPTIONS>;
type ListenValues = ListenCommandLine["values"];

/** Refuses options that exclude each other, and points out input that would be ignored. */
function checkAnswers(values: ListenValues): void {
  const { echo, reply, when, stdin, exec } = values;
  const given = Object.entries({
    echo,
    reply: reply.length + when.length > 0,
    stdin,
    exec: exec !== undefined,
  })
    .filter(([, isGiven]) => isGiven).map(([name]) => name);
  if (given.length > 1) throw new UsageError(`Give --${given[0]} or --${given[1]}, not both`);
  if (values.header.length > 1 && reply.length === 0) throw new UsageError("--header is given twice");
  if (values["max-exec"] !== undefined && exec === undefined) throw new UsageError("--max-exec needs --exec");
  if (given.length === 0 && isStdinPiped()) say("stdin is not read; add --stdin to send it to the client");
}

/** The bytes for the wire that stdin gives. Without a pipeline, they are its own. */
async function* stdinBytes(
  session: Session,
  values: ListenValues,
  datagrams: boolean,
): AsyncGenerator<Uint8Array> {
  if (session.settings.pipelines.s2c === undefined && !values.hex && !values.escapes) {
    return yield* Deno.stdin.readable;
  }
  const pipeline = session.pipelines.s2c;
  const encoder = new PipelineEncoder(pipeline, { direction: "s2c", datagrams });
  const messages = new MessageInput({ ...values, header: values.header[0] }, pipeline);
  yield* encodeStdin(messages, (message) => encoder.encode(message, messages.header), datagrams);
  if (!datagrams) yield encoder.end();
}

/** Runs a server at one address, for `listen` and `capture`. */
export async function runListen(
  name: string,
  { values, positionals, sequence, program }: ListenCommandLine,
): Promise<number> {
  const address = parseAddress(requirePositionals(name, positionals, "ADDRESS")[0]);
  const datagrams = isDatagram(address.transport);
  checkAnswers(values);
  const once = values.once || values.stdin;
  const mocks = values.reply.length + values.when.length > 0;
  // A recording holds both directions, and must decode to the records that were shown.
  const settings = settingsOf({ ...values, "show-sent": values["show-sent"] || values.write !== undefined });
  const netcat = once && !mocks && !settings.showSent && values.expect.length === 0 && wantsRawBytes(values);
  if (netcat) [settings.pipelines.c2s, settings.print.format] = ["raw", "raw"];
  const session = await Session.create(settings, {
    name: `${name} ${formatAddress(address)}`,
    own: "s2c",
    observes: mocks,
    terse: netcat,
  });
  const replies = await repliesOf({ values, sequence }, session.pipelines.s2c);
  const input = values.stdin
    ? new (await import("../session/listen/stdin.ts")).InputSender(
      session,
      stdinBytes(session, values, datagrams),
    )
    : undefined;
  const handle = values.exec !== undefined
    ? (await import("../session/listen/exec.ts")).execForEach(
      session,
      values.exec,
      values["max-exec"] ?? DEFAULT_MAX_EXEC,
    )
    : input?.handle ?? (mocks ? await mock(session, replies, datagrams) : readOrEcho(session, values.echo));
  const server = {
    address,
    program,
    tls: tlsOptions(values, { listens: address }, mocks ? session.pipelines.s2c : undefined),
    idle: values.idle ?? DEFAULT_IDLE_MS,
    once,
  };
  return session.run(async () => {
    await runServer(session, server, handle);
    if (input?.failure) throw input.failure;
  });
}

export const command = defineCommand({
  name: "listen",
  summary: "Be the server: show what clients send, and answer if asked to",
  usage: ["ADDRESS [-- CLIENT...]"],
  details: `\
Any number of clients may connect, and each has its own pipeline state. With \`-w\`, answers are shown too, as they \
are recorded.

Replies go through the server's pipeline backwards, and the first whose \`--when\` holds is sent. \
\`--when 'type == "open"'\` makes a greeting. A message that no \`--when\` matches is pointed out, and under \
\`http\` it gets a 404. Under \`websocket\`, the handshake and pings are answered. Under \`grpc\`, a reply answers a call, and its \`--header\` may give a \`status\`. ${MESSAGE_DETAILS}

With \`--once\` or \`--stdin\` and no pipeline it is a plain netcat: the client's bytes come out as they are unless the \
output is a terminal, and the end of stdin is a half-close.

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
    ["framecat listen :9000 --once > received.tar", "receive a file"],
  ],
  mainOptions: ["as", "reply", "when", "echo", "once", "output", "write", "web"],
  options: LISTEN_OPTIONS,
  startsProgram: true,
  run: (line) => runListen("listen", line),
});
