/** The rows that time a whole program on a file. */

import { assertSame, FRAMECAT, type Row, shell, timed, tool } from "./row.ts";

const PYTHON = "/usr/bin/python3";

const input = (name: string, filter = "cat") =>
  shell(`${PYTHON} "$1" ${name} | ${filter} >input`, tool("inputs.py"));
const decode = (...args: string[]) => timed("ours", FRAMECAT, "decode", "input", ...args);
const sameBytes = async () => void await shell("cmp ours theirs");

async function jsonLines(path: string) {
  return (await Deno.readTextFile(path)).trimEnd().split("\n").map((line) => JSON.parse(line));
}

const SENSOR_STRUCT = "uint32_t id; uint16_t sensor; int16_t level; float value; uint8_t flags;";

const PYTHON_LOOP = `
import json, struct, sys
reading, write = struct.Struct("<IHhfB"), sys.stdout.write
with open("input", "rb") as file:
    while head := file.read(2):
        id, sensor, level, value, flags = reading.unpack(file.read(int.from_bytes(head, "big")))
        write(json.dumps({"id": id, "sensor": sensor, "level": level, "value": value, "flags": flags}) + "\\n")`;

export const structs: Row = {
  ...{ work: "2 million frames, `u16be \\| struct(...)`, `-o value`", peer: "a Python loop" },
  ...{ measure: "speed", must: 6, goal: 12 },
  async setUp() {
    await input("frames");
    return {
      ours: decode("--as", `u16be | struct("${SENSOR_STRUCT}")`, "-o", "value"),
      // With -I, a PYTHONUNBUFFERED in the environment cannot slow it down.
      peer: timed("theirs", PYTHON, "-I", "-c", PYTHON_LOOP),
      // Python writes spaces, and 2.0 for 2.
      compare: async () => void await shell("tr -d ' ' <theirs | sed 's/\\.0,/,/' | cmp - ours"),
    };
  },
};

export const hexDump: Row = {
  ...{ work: "`decode --as raw -o hex`, 100 MB", peer: "xxd", measure: "speed", must: 1, goal: 5 },
  async setUp() {
    await input("noise");
    return {
      ours: decode("--as", "raw", "-o", "hex"),
      peer: timed("theirs", "xxd", "input"),
      compare: sameBytes,
    };
  },
};

export const gunzip: Row = {
  ...{
    work: "`decode --as gzip -o raw`, 180 MB of text",
    peer: "zcat",
    measure: "speed",
    must: 0.8,
    goal: 2.5,
  },
  async setUp() {
    await input("log", "gzip");
    return {
      ours: decode("--as", "gzip", "-o", "raw"),
      peer: timed("theirs", "zcat", "input"),
      compare: sameBytes,
    };
  },
};

export const captureToJson: Row = {
  ...{
    work: "200,000 packets of HTTP to JSON messages",
    peer: "tshark",
    measure: "speed",
    must: 10,
    goal: 25,
  },
  async setUp() {
    await input("capture");
    const fields =
      "frame.time_epoch ip.src tcp.srcport ip.dst tcp.dstport http.request.line http.response.line http.file_data";
    return {
      ours: decode("--as", "http | json", "-o", "json"),
      peer: timed(
        "theirs",
        "tshark",
        ..."-n -r input -Y http -T json".split(" "),
        ...fields.split(" ").flatMap((f) => ["-e", f]),
      ),
      async compare() {
        const ours = (await jsonLines("ours")).filter(({ type }) => type === "message").map(({ value }) =>
          value
        );
        const packets: { _source: { layers: Record<string, string[]> } }[] = JSON.parse(
          await Deno.readTextFile("theirs"),
        );
        assertSame(
          "the bodies",
          ours,
          packets.map(({ _source }) => JSON.parse(_source.layers["http.file_data"][0])),
        );
      },
    };
  },
};

export const captureToStreams: Row = {
  ...{ work: "the same to raw streams", peer: "tcpflow", measure: "speed", must: 0.7, goal: 2 },
  async setUp() {
    await input("capture");
    const tcpflow = timed("theirs", "tcpflow", "-r", "input", "-o", "flows");
    return {
      ours: decode("--as", "raw", "-o", "raw"),
      peer: () => shell("rm -rf flows").then(tcpflow),
      async compare() {
        assertSame("the size", await shell("wc -c <ours"), await shell("cat flows/010.* | wc -c"));
        const oneStream =
          '"$1" decode input --as raw -o raw --port 40042 --where \'dir == "s2c"\' | cmp - flows/*.40042';
        await shell(oneStream, FRAMECAT);
      },
    };
  },
};

export const start: Row = {
  ...{
    work: "start, for a small `decode`",
    peer: "an empty Deno script",
    measure: "time",
    must: 2,
    goal: 1.3,
  },
  repeats: 8,
  async setUp() {
    await Deno.writeTextFile("input", '\0\0\0\x0d{"op":"ping"}');
    await Deno.writeTextFile("empty.js", "");
    return {
      ours: decode("--as", "u32be | json", "-o", "value"),
      peer: timed("theirs", Deno.execPath(), "run", "--no-config", "empty.js"),
      compare: async () => assertSame("the message", await jsonLines("ours"), [{ op: "ping" }]),
    };
  },
};
