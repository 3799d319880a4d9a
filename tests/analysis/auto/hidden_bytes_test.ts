// Under auto, frames that differ on the wire give different records.

import { assert, assertEquals, assertMatch } from "@std/assert";
import { concat } from "../../../lib/core/bytes.ts";
import { readCapture } from "../../../lib/streams/read_capture.ts";
import { changedFrames, findLookalikes, visibleOf } from "../../../tools/eval/hidden_bytes.ts";
import { integer, join } from "../../../tools/eval/primitives.ts";
import { decodeEvents, decodeSteps, hex, outline } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { fixture, SHARED, testWith } from "../../support/peers.ts";
import { traffic } from "../../support/traffic.ts";
import { findings, jsonValue, ofType, times } from "./support.ts";

const NO_PROTOCOLS = "auto(protocols=false)";

const messagesOf = (records) => ofType(records, "message");
const sample = (name) => Deno.readFileSync(fixture(`auto/${name}`));
const eventsOf = async (path) =>
  (await Array.fromAsync(readCapture((await Deno.open(path)).readable))).flat();
const textOf = ({ value, hex: digits }) => value ?? new TextDecoder().decode(hex(digits));

Deno.test("a generated frame gives another record when any byte at its ends changes", async () => {
  assertEquals((await changedFrames(times(rounds(6, 40), (seed) => seed))).misses, []);
});

for (const as of ["auto", NO_PROTOCOLS]) {
  testWith(["shared"], `${as} tells all the frames of the shared captures apart`, async () => {
    const paths = [...Deno.readDirSync(SHARED)].filter(({ isDirectory }) => isDirectory).flatMap(({ name }) =>
      [...Deno.readDirSync(`${SHARED}/${name}`)].map((file) => `${SHARED}/${name}/${file.name}`)
    ).filter((path) => /\.pcap(ng)?(\.gz)?$/.test(path));
    assert(paths.length > 50);
    for (const path of paths.sort().filter((_, n) => n % rounds(12, 1) === 0)) {
      // Some of the files are there because they only look like captures.
      const events = await eventsOf(path).catch((error) => (assertEquals(error.name, "UsageError"), []));
      const sideOf = ({ conn, dir }) => `${conn?.id ?? conn} ${dir}`;
      const sent = Map.groupBy(events.filter(({ kind }) => kind === "data" || kind === "gap"), sideOf);
      const records = await decodeEvents(as, events, { diagnose: false });
      for (const [side, messages] of Map.groupBy(messagesOf(records), sideOf)) {
        const stream = concat(sent.get(side).map(({ bytes, count }) => bytes ?? new Uint8Array(count)));
        assertEquals(findLookalikes(stream, messages), undefined, `${path}, ${side}`);
      }
      if (!path.startsWith(`${SHARED}/protocols/`)) continue;
      assertEquals(ofType(records, "problem").filter(({ unfinished }) => !unfinished), [], path);
    }
  });
}

Deno.test("a type before the length is shown", async () => {
  const [first, second] = messagesOf(await decodeSteps("auto", [sample("type-dropped.bin")]));
  assertMatch(first.hex, /^b5620107/);
  assertMatch(second.hex, /^b5620135/);
});

Deno.test("a method's name and a sequence number are not stripped for the sake of a string", async () => {
  const messages = messagesOf(await decodeSteps("auto", [sample("thrift.bin")]));
  assertEquals(
    messages.map(({ hex }) => hex.slice(16, 30)),
    times(20, (n) => join("log", integer(n, 4)).toHex()),
  );
});

Deno.test("one JSON object is not sliced out of compressed data", async () => {
  const messages = messagesOf(await decodeSteps("auto", [Deno.readFileSync(fixture("formats/snappy.bin"))]));
  assertEquals(messages.map(({ layers }) => layers.includes("slice")), times(20, () => false));
});

Deno.test("without protocols, a query is whole, a topic is text, and answers follow their queries", async () => {
  const run = async (name) => decodeEvents(NO_PROTOCOLS, await eventsOf(fixture(`${name}.pcapng`)));
  const postgres = await run("pcap/postgres-plain");
  assert(messagesOf(postgres).some((message) => textOf(message).includes("select pg_sleep(0.4);")));
  assertEquals(ofType(postgres, "problem"), []);
  const topics = messagesOf(await run("pcap/mqtt-topic")).filter((message) =>
    textOf(message).includes("s/room1")
  );
  assertEquals(topics.filter(({ conn }) => conn === 2).length, 2);
  const sides = messagesOf(await run("auto/mariadb-order")).map(({ dir }) => dir[0]);
  assertEquals(sides.join(""), "scs" + "csssss" + "csssss" + "c");
});

/** A byte, a length, another byte, JSON and a last byte. */
function typedFrame(n, [before, after, last] = [1, 2, 3]) {
  const body = JSON.stringify(jsonValue(n));
  return join([before], integer(body.length + 2, 2), [after], body, [last]);
}

for (
  const [where, changed] of Object.entries({ before: [9, 2, 3], after: [1, 9, 3], "far after": [1, 2, 9] })
) {
  Deno.test(`a constant ${where} the length is shown once it changes, and when pasted`, async () => {
    const frames = [...times(2000, (n) => typedFrame(n)), typedFrame(0, changed), typedFrame(0)];
    const records = await decodeSteps("auto", frames);
    const messages = messagesOf(records);
    assertEquals(findings(records).at(0), "u16be(at=1, strip=4, trim=1) | json");
    assertEquals(findings(records).at(-1), "u16be(at=1, strip=4, trim=1, show) | json");
    assertEquals([messages[0].header, messages.at(-1).header], [undefined, {
      prefix: "01001202",
      suffix: "03",
    }]);
    const pasted = messagesOf(await decodeSteps(findings(records).at(-1), frames));
    assertEquals(pasted.slice(-2).map(visibleOf), messages.slice(-2).map(visibleOf));
    assert(visibleOf(messages.at(-2)) !== visibleOf(messages.at(-1)));
  });
}

Deno.test("a constant that differs between connections to one server is shown", async () => {
  const stream = (type) => join(...times(9, (n) => typedFrame(n, [type, 2, 3])));
  const steps = [[0, 1, "c2s", stream(1)], [500, 2, "c2s", stream(7)]];
  const messages = messagesOf(await decodeEvents("auto", traffic(steps, { port: 9000 })));
  assertEquals([messages[0].header, messages[9].header.prefix], [undefined, "07001202"]);
});

Deno.test("a frame that is shorter than the header so far is no problem", async () => {
  const frames = [...times(2000, (n) => typedFrame(n)), join([1, 0, 0]), typedFrame(1)];
  const records = await decodeSteps("auto", frames);
  assertEquals([ofType(records, "problem"), messagesOf(records).length], [[], frames.length]);
});

Deno.test("binary data is not taken for wide text", async () => {
  const datagrams = ["41004c4f470054455331", "cb00000067000000", "3101000033000000340000003500000036000000"];
  const records = await decodeSteps("auto", datagrams.map(hex), { transport: "udp" });
  assertEquals(outline(records), datagrams.map(($hex) => ({ $hex })));
  const text = await decodeSteps("auto", [hex("680065006c006c006f002000164e4c75")], { transport: "udp" });
  assertEquals(outline(text), ["hello 世界"]);
});

Deno.test("a blank line among JSON lines is empty text", async () => {
  const records = await decodeSteps("auto", ['{"a":1}\n\n{"a":2}\r\n\r\n']);
  assertEquals(outline(records), [{ a: 1 }, "", { a: 2 }, ""]);
});
