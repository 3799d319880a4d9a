import { UsageError } from "../core/errors.ts";
import { say } from "../output/stdout.ts";
import { PassiveSession } from "../session/passive_session.ts";
import { defineCommand, requirePositionals } from "./command.ts";
import { LIVE_KEYLOG_OPTIONS, liveDecryptionOf } from "./keylog_options.ts";
import { LISTEN_OPTIONS, runListen } from "./listen.ts";
import { type CommandLine, type Options, text } from "./options.ts";
import { PROXY_OPTIONS, runProxy } from "./proxy.ts";
import { SELECT_OPTIONS } from "./selection.ts";
import { settingsOf, WATCH_OPTIONS } from "./shared_options.ts";

const INTERFACE_OPTIONS = {
  "interface": { short: "i", value: text("NAME"), help: "watch this network interface, or any" },
  "port": SELECT_OPTIONS.port,
  "host": SELECT_OPTIONS.host,
  "outer": SELECT_OPTIONS.outer,
} as const satisfies Options;

const CAPTURE_OPTIONS = { ...INTERFACE_OPTIONS, ...LISTEN_OPTIONS, ...PROXY_OPTIONS };

type CaptureCommandLine = CommandLine<typeof CAPTURE_OPTIONS>;

/** Refuses the options of capture's other forms, which would otherwise be silently ignored. */
function allowOnly(options: Options, { values }: CaptureCommandLine, form: string): void {
  for (const [name, value] of Object.entries(values)) {
    const given = Array.isArray(value) ? value.length > 0 : value !== undefined && value !== false;
    if (given && !Object.hasOwn(options, name)) throw new UsageError(`--${name} does not apply to ${form}`);
  }
}

async function runInterface(name: string, line: CaptureCommandLine): Promise<number> {
  const { values, positionals, program } = line;
  requirePositionals(`capture -i ${name}`, positionals);
  allowOnly(
    { ...INTERFACE_OPTIONS, ...LIVE_KEYLOG_OPTIONS, ...WATCH_OPTIONS },
    line,
    "capture -i, which only watches",
  );
  const { record, ...settings } = settingsOf(values);
  const session = await PassiveSession.create(settings, `capture -i ${name}`);
  await session.decrypt(liveDecryptionOf(values, program));
  const { runSniffer } = await import("../session/sniff.ts");
  return session.run(() =>
    runSniffer(session, {
      name,
      ports: values.port,
      hosts: values.host,
      outer: values.outer,
      record,
      program,
    })
  );
}

function run(line: CaptureCommandLine): Promise<number> {
  const { values, positionals } = line;
  if (values.interface !== undefined) return runInterface(values.interface, line);
  if (positionals.length === 0) {
    throw new UsageError(
      "Give an interface to watch (-i lo), an ADDRESS to serve, or ADDRESS UPSTREAM to relay",
    );
  }
  const serves = positionals.length === 1;
  if (serves) allowOnly(LISTEN_OPTIONS, line, "capture with one address, which is the server");
  else allowOnly(PROXY_OPTIONS, line, "capture with two addresses, which is a relay");
  if (values.write === undefined) say("nothing is being recorded; add -w FILE");
  return serves ? runListen("capture", line) : runProxy("capture", line);
}

export const command = defineCommand({
  name: "capture",
  summary: "Record traffic: watching an interface, as the server, or as a relay",
  usage: [
    "-i INTERFACE [--port N] [--host IP] [-w FILE] [-- CLIENT...]",
    "ADDRESS -w FILE [-- CLIENT...]",
    "ADDRESS UPSTREAM -w FILE [-- CLIENT...]",
  ],
  details: `\
With \`-i\` it watches a network interface without touching the traffic, and \`-w\` gets the real packets. That needs \
Linux, and root or CAP_NET_RAW, but neither libpcap nor tcpdump. Packets that the kernel dropped are reported.

With one address it is \`listen\`, and with two it is \`proxy\`. The file then gets packets made up around the bytes \
that passed, which for TLS are the plain text.

A recording is pcapng that only its owner can read. It opens even after \`kill -9\`, in \`framecat decode\` and in \
Wireshark.`,
  examples: [
    ["framecat capture -i lo --port 9000 -w bug.pcapng", "watch a live port"],
    ["framecat capture :9000 app:9000 -w bug.pcapng", "record as a relay, without root"],
    [
      "framecat capture -i any --port 1883 -q -w mqtt.pcapng --rotate 100MB --keep 5",
      "wait for a rare fault",
    ],
  ],
  mainOptions: ["interface", "port", "write", "as", "where", "stats", "quiet"],
  options: CAPTURE_OPTIONS,
  startsProgram: true,
  run,
});
