import { SideCorrector } from "../analysis/side_corrector.ts";
import { correctSides } from "../analysis/sides.ts";
import { UsageError } from "../core/errors.ts";
import { formatAddress, parseAddress } from "../io/net/address.ts";
import { Decryption } from "../session/decryption.ts";
import { parseIgnored } from "../session/replay/diff.ts";
import { replayClients, replayServer } from "../session/replay/run.ts";
import { Session } from "../session/session.ts";
import { defineCommand, requirePositionals } from "./command.ts";
import { inputEvents } from "../io/files/events.ts";
import { findInputs } from "../io/files/input.ts";
import { REGISTRY } from "../registry.ts";
import { fileDecryptionOf, KEYLOG_OPTIONS } from "./keylog_options.ts";
import {
  CLIENT_OPTIONS,
  DEFAULT_IDLE_MS,
  SENT_OPTIONS,
  SERVER_OPTIONS,
  TLS_OPTIONS,
  tlsOptions,
  WAIT_OPTIONS,
} from "./network_options.ts";
import { text, TIME, type ValueType } from "./options.ts";
import { SELECT_OPTIONS, selectionOf } from "./selection.ts";
import { settingsOf, WATCH_OPTIONS } from "./shared_options.ts";

const SPEED: ValueType<number> = {
  name: "FACTOR",
  expected: 'a number above 0, or "max"',
  read: (text) => text === "max" ? Infinity : Number(/^(\d*\.?\d+)x?$/.exec(text)?.[1]) || undefined,
  complete: ["1", "max"],
};

export const command = defineCommand({
  name: "replay",
  summary: "Play one side of a capture again, over real sockets",
  usage: ["FILE ADDRESS [-- SERVER...]", "--serve FILE ADDRESS [-- CLIENT...]"],
  details: `\
Sends the client's side of each selected conversation to ADDRESS, and decodes the answers. It never talks to an \
address in the file. Each conversation keeps its transport, TCP or UDP, unless ADDRESS names one; then those of the \
other kind are left out.

By default each request waits for the answers that came before it in the recording, on any connection. An answer is \
over when it equals the recorded one, or when the server falls silent.

With \`--serve\`, each client gets the server's side of the next conversation, and after the last it begins again. \
With \`--compare\` too, the requests are compared, and the run ends when each conversation has been played.`,
  examples: [
    ["framecat replay bug.pcapng staging:9000 --port 9000", "send a production capture to a test server"],
    [
      "framecat replay good.pcapng :9000 --as 'u32be | json' --compare --ignore 'value.items[*].id' -- ./server",
      "check that a new build answers as the old one did",
    ],
    ["framecat replay --serve device.pcap :502", "stand in for a device"],
  ],
  mainOptions: ["compare", "ignore", "serve", "speed", "port", "as"],
  options: {
    "speed": { value: SPEED, help: "1 keeps the recorded timing, 2 is twice as fast, max waits for nothing" },
    "compare": { help: "show where the answers differ from the recorded ones, and exit 1 if they do" },
    "ignore": {
      value: text("PATH"),
      repeat: true,
      help: "do not compare this field; * is any name or index",
    },
    "patience": {
      value: TIME,
      help: "give an answer up after this much silence (2s, less as more stay away)",
    },
    "serve": { help: "play the server's side, at ADDRESS" },
    ...SELECT_OPTIONS,
    ...KEYLOG_OPTIONS,
    ...WAIT_OPTIONS,
    ...SENT_OPTIONS,
    ...CLIENT_OPTIONS,
    ...SERVER_OPTIONS,
    ...TLS_OPTIONS,
    ...WATCH_OPTIONS,
  },
  startsProgram: true,
  async run({ values, positionals, program }) {
    const { serve, speed, compare, patience, wait } = values;
    const [file, target] = requirePositionals("replay", positionals, "FILE", "ADDRESS");
    const address = parseAddress(target);
    if (values.ignore.length > 0 && !compare) throw new UsageError("--ignore needs --compare");
    const ignored = values.ignore.flatMap(parseIgnored);
    const settings = settingsOf(values);
    const name = `replay ${file} ${formatAddress(address)}`;
    const session = await Session.create(settings, {
      name,
      own: serve ? "s2c" : "c2s",
      decodesOwn: !compare,
      observes: compare,
      compares: compare,
    });
    const inputs = findInputs([file], settings.record);
    if (serve && (file === "-" || inputs[0].size === undefined)) {
      throw new UsageError(
        `--serve reads its capture again for each client, so ${inputs[0].name} must be a file`,
      );
    }
    const live = inputs[0].size === undefined;
    const keyLog = fileDecryptionOf(values, live);
    const decryption = keyLog && await Decryption.open(keyLog, settings.limits);
    const events = (conn?: number) => {
      const selection = conn === undefined ? selectionOf(values) : { conns: [conn] };
      const read = inputEvents(inputs, { limits: settings.limits, selection, needsCapture: "replay" });
      const corrected = correctSides(read, () => new SideCorrector(REGISTRY), live);
      return decryption?.decrypt(corrected) ?? corrected;
    };
    return (serve ? replayServer : replayClients)(session, {
      ...{ events, address, program, speed, compare, ignored, patience, wait },
      anyTransport: "port" in address && !target.includes("://"),
      tls: tlsOptions(values, serve ? { listens: address } : { connects: address }),
      idle: values.idle ?? DEFAULT_IDLE_MS,
    });
  },
});
