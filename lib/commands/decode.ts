import type { SideCorrector } from "../analysis/side_corrector.ts";
import { correctSides } from "../analysis/sides.ts";
import { UsageError } from "../core/errors.ts";
import { escapeControls } from "../core/escape.ts";
import { clearStatus } from "../output/status.ts";
import { say } from "../output/stdout.ts";
import { EXIT } from "../session/verdict.ts";
import { loadRegistry } from "../common_stages.ts";
import { Session } from "../session/session.ts";
import type { Source } from "../session/source.ts";
import { defineCommand } from "./command.ts";
import { inputEvents } from "../io/files/events.ts";
import { findInputs } from "../io/files/input.ts";
import type { ConversationList } from "./decode/list.ts";
import { progressOf } from "./decode/progress.ts";
import { SORT_KEYS, type SortKey } from "./decode/sort_keys.ts";
import { FILE_KEYLOG_OPTIONS, fileDecryptionOf } from "./keylog_options.ts";
import { choice } from "./options.ts";
import { SELECT_OPTIONS, selectionOf } from "./selection.ts";
import { settingsOf, WATCH_OPTIONS } from "./shared_options.ts";

/** The options that mean nothing for a plain file. */
const CAPTURE_ONLY = ["list", "port", "host", "conn", "keylog", "since", "until", "stats", "only-matching"];
/** The options that are about messages, of which a list has none. */
const NOT_WITH_LIST = [
  "expect",
  "count",
  "save",
  "write",
  "timeout",
  "fields",
  "changes",
  "stats",
  "infer",
  "web",
  "html",
];

async function loadSideCorrector(): Promise<SideCorrector> {
  return new (await import("../analysis/side_corrector.ts")).SideCorrector(await loadRegistry());
}

/** Prints the conversations, also of a piped capture that is ended with Ctrl-C. */
async function list(session: Session, source: Source, conversations: ConversationList): Promise<void> {
  await session.scan(source, (entry) => conversations.add(entry));
  clearStatus();
  conversations.finish();
  const why = conversations.failure;
  if (why !== undefined) session.stop({ kind: "failure", code: EXIT.failed, why });
}

export const command = defineCommand({
  name: "decode",
  summary: "Show the messages in files, captures or stdin",
  usage: ["[FILE...]"],
  details: `\
A FILE may also be a FIFO or a serial device, and \`-\` or none at all is stdin. Messages are printed as their bytes \
arrive. A capture (pcap or pcapng, also inside gzip or Zstandard) is recognised by its content, and each of its TCP connections and \
UDP flows is decoded as if it were live. Several captures are read as one, like the files of a rotation.

A plain file is taken to be what a client sent, or with \`--server-as\` alone, what a server sent. A problem in the \
data makes the exit code 1, unless \`--expect\` is given and met.`,
  examples: [
    ["framecat decode bug.pcapng --as 'u32be | gzip | json'", "decode a capture"],
    ["framecat decode bug.pcapng --list", "show its conversations, to choose one with --conn"],
    ["framecat decode bug.pcapng -q --stats", "find the slow requests"],
    ["tcpdump -U -w - port 6379 | framecat decode", "decode a capture as it is made"],
    ["framecat decode /dev/ttyUSB0 --as cobs", "read a serial device"],
  ],
  mainOptions: ["as", "list", "port", "where", "output", "stats", "keylog", "web"],
  options: {
    "list": {
      help: "show a capture's conversations, not its messages; --where, --since and --until choose them",
    },
    "sort": {
      value: { ...choice(Object.keys(SORT_KEYS) as SortKey[]), name: "KEY" },
      help: `with --list, put the most first: ${Object.keys(SORT_KEYS).join(", ")}`,
    },
    ...SELECT_OPTIONS,
    "plain": { help: "read even a capture as a plain file" },
    ...FILE_KEYLOG_OPTIONS,
    ...WATCH_OPTIONS,
  },
  async run({ values, positionals, sequence }) {
    const flags = Object.entries(values).flatMap(([name, value]) => value === true ? { name } : []);
    const given = (names: string[]) => [...flags, ...sequence].find(({ name }) => names.includes(name))?.name;
    if (values.sort && !values.list) throw new UsageError("--sort needs --list");
    if (values.list && given(NOT_WITH_LIST)) {
      throw new UsageError(`--list cannot be used with --${given(NOT_WITH_LIST)}`);
    }
    const captureOption = given(CAPTURE_ONLY);
    if (captureOption && values.plain) throw new UsageError(`--plain cannot be used with --${captureOption}`);

    const settings = settingsOf(values);
    const conversations = values.list
      ? new (await import("./decode/list.ts")).ConversationList({ ...values, format: settings.print.format })
      : undefined;
    // A list reads `--where` itself, since its rows have more fields than any record.
    const session = await Session.create(conversations ? { ...settings, where: undefined } : settings, {
      name: `decode ${positionals.join(" ") || "-"}`,
      offline: true,
    });
    const inputs = findInputs(positionals, settings.record);
    const read = inputEvents(inputs, {
      limits: settings.limits,
      selection: selectionOf(values),
      needsCapture: captureOption && `--${captureOption}`,
      plain: values.plain,
      hasPipeline: given(["as", "client-as", "server-as"]) !== undefined,
      dir: values["server-as"] !== undefined && values["client-as"] === undefined ? "s2c" : "c2s",
      progress: progressOf(inputs),
      remark: (line) => say(escapeControls(line)),
    });
    session.defer(clearStatus);
    const steady = inputs.every(({ size }) => size !== undefined);
    await session.decrypt(fileDecryptionOf(values, !steady, session.pipelines.c2s));
    const source = { events: correctSides(read, loadSideCorrector, !steady), steady };
    return session.run(() => conversations ? list(session, source, conversations) : session.watch(source));
  },
});
