/** The rows that measure what `auto` costs, with default options. */

import { assertSame, FRAMECAT, type Row, shell, timed, tool } from "./row.ts";

const CHAT = tool("../../examples/chat.bin");
/** A public capture, of which `auto` can frame very little. It is not in the repository. */
const FIX = tool("../../../shared/protocols/fix.pcap");

/** The messages that a run printed, counted by their headings. */
async function messagesIn(output: string): Promise<number> {
  return (await Deno.readTextFile(output)).match(/^(\S+ #\d+ c.s|@\d+) [\d.]+ K?i?B/gm)?.length ?? 0;
}

/** `decode` with no pipeline, and with one that does nothing. Both must end with this exit code. */
function againstRaw(input: string, exitCode = 0) {
  const decode = ["sh", "-c", `"$@"; [ $? = ${exitCode} ]`, "sh", FRAMECAT, "decode", input];
  return { ours: timed("ours", ...decode), peer: timed("theirs", ...decode, "--as", "raw") };
}

export const autoStart: Row = {
  ...{ work: "`decode examples/chat.bin`", peer: "an empty Deno script", measure: "time", must: 3, goal: 2 },
  repeats: 8,
  async setUp() {
    await Deno.writeTextFile("empty.js", "");
    return {
      ours: timed("ours", FRAMECAT, "decode", CHAT),
      peer: timed("theirs", Deno.execPath(), "run", "--no-config", "empty.js"),
      compare: async () => void await shell("grep -q '^detected: u32be | gzip | json' ours"),
    };
  },
};

export const autoOnFlows: Row = {
  ...{ work: "`decode`, 100,000 flows of one random datagram", peer: "`--as raw`" },
  ...{ measure: "time", must: 2, goal: 1.3 },
  async setUp() {
    await shell('/usr/bin/python3 "$1" flows >input', tool("inputs.py"));
    return {
      // UDP flows never close, so both report the problem that there are more than `--max-flows`.
      ...againstRaw("input", 1),
      compare: async () => assertSame("the messages", await messagesIn("ours"), 100_000),
    };
  },
};

export const autoUndecided: Row = {
  ...{ work: "`decode`, a capture of FIX that stays undecided", peer: "`--as raw`" },
  ...{ measure: "time", must: 5, goal: 2 },
  needs: FIX,
  repeats: 2,
  setUp() {
    const closings = (output: string) => shell('grep "still open" "$1"', output);
    return Promise.resolve({
      ...againstRaw(FIX),
      compare: async () => assertSame("the connections", await closings("ours"), await closings("theirs")),
    });
  },
};
