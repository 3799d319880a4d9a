// A hint is followed as a user would follow it, and must then give the right messages in both directions.

import { assert, assertEquals, assertMatch } from "@std/assert";
import { REGISTRY } from "../../../lib/registry.ts";
import { readCapture } from "../../../lib/streams/read_capture.ts";
import { bytes, decode, decodeEvents, decodeSteps, hex, outline } from "../../support/decode.ts";
import { fixture, SHARED, testWith } from "../../support/peers.ts";
import { through } from "../../support/traffic.ts";

const file = (name) => fixture(`formats/${name}`);
const hintsIn = (records) => records.flatMap(({ hint }) => hint ?? []);
const offerOf = (hint) => /try `([^`]+)`\.$/.exec(hint)?.[1];
const framed = (...payloads) =>
  bytes(...payloads.flatMap((payload) => [[0, 0, 0, bytes(payload).length], payload]));

/** The messages and problems in a capture, or in a `.bin` file. */
async function decodeFile(path, as) {
  const input = Deno.readFileSync(path);
  const records = path.endsWith(".bin")
    ? await decodeSteps(as, [input])
    : await decodeEvents(as, (await through(readCapture(ReadableStream.from([input])))).flat());
  const { message = [], problem = [] } = Object.groupBy(records, ({ type }) => type);
  return { messages: message, problems: problem };
}

/** The one pipeline that all the hints offer, and the messages that it gives without a problem. */
async function follow(path, as) {
  const offers = [...new Set(hintsIn((await decodeFile(path, as)).problems).map(offerOf))];
  assertEquals(offers.length, 1, String(offers));
  const { messages, problems } = await decodeFile(path, offers[0]);
  assertEquals(problems, []);
  return { offer: offers[0], messages };
}

for (const digits of [4, 6]) {
  Deno.test(`a hint names all ${digits} digits of a length`, async () => {
    const { offer, messages } = await follow(file(`ascii-length-${digits}-digits.bin`), "u32be");
    assertEquals(offer, `decimal(digits=${digits})`);
    assert(messages.every(({ size }) => size > 30));
  });
}

Deno.test("a framing that reads all but one damaged frame is not second-guessed", async () => {
  const as = "u8(magic=5aa5, at=1, adjust=-143, keep)";
  const { messages, problems } = await decodeFile(file("fixed-one-byte-lost.bin"), as);
  assertEquals([messages.length, problems.map(({ code, hint }) => [code, hint])], [199, [[
    "skipped",
    undefined,
  ]]]);
});

Deno.test("a line end after a binary message is named", async () => {
  const { offer, messages } = await follow(file("protobuf-trailing-newline.bin"), "protobuf");
  assertEquals([offer, outline(messages)], ["slice(0, -1) | protobuf", [{ 1: 300, 2: "ok" }]]);
  const [hint] = hintsIn(await decodeSteps("cbor", [hex("a1616101 0d0a")], { transport: "udp" }));
  assertMatch(hint, /CR LF.*`slice\(0, -2\) \| cbor`/);
});

for (const [name, clients] of [["one-client", 1], ["two-clients", 2]]) {
  Deno.test(`a hint for a PROXY header suits the answers too: ${name}`, async () => {
    const { offer, messages } = await follow(file(`proxy-v1-${name}-u32be.pcap`), "u32be | json");
    assertEquals(offer, "proxyproto | u32be | json");
    const four = [{ op: "get", key: "alpha" }, { ok: true, v: 1 }, { op: "get", key: "beta" }, {
      ok: true,
      v: 22,
    }];
    for (let client = 1; client <= clients; client++) {
      assertEquals(
        outline(messages.filter(({ conn, layers }) => conn === client && layers.includes("json"))),
        four,
      );
    }
  });
}

testWith(["shared"], "both directions of Kafka get the same hint", async () => {
  assertMatch((await follow(`${SHARED}/protocols/kafka.pcapng`, "u32le")).offer, /^(u32be|kafka)$/);
});

Deno.test("a hint names redis, and not lines, for the answers too", async () => {
  const recording = new URL("../../e2e/compatibility/files/redis.pcapng", import.meta.url).pathname;
  assertEquals((await follow(recording, "u32be")).offer, "redis");
});

const CAPTURED = ["postgres", "mysql", "mongodb", "amqp", "mqtt"];

for (const { name } of REGISTRY.filter(({ name }) => CAPTURED.includes(name))) {
  testWith(["shared"], `a hint names ${name} in both directions`, async () => {
    assertEquals((await follow(`${SHARED}/protocols/${name}.pcap`, "u32le | json")).offer, name);
  });
}

Deno.test("a hint that would spoil the other direction says which one it is for", async () => {
  const hintsFor = async (...steps) =>
    hintsIn(await decodeSteps("u32be | json", steps, { transport: "tcp" }));
  const [one, two] = ['{"op":"get","key":"alpha"}', '{"ok":true,"value":22}'];
  assertMatch(
    (await hintsFor(bytes([9, 9, 9], framed(one, two, one))))[0],
    /with --client-as, try `slice\(3\) \|/,
  );
  const encoded = { s2c: framed(btoa(two)) };
  assertMatch((await hintsFor(framed(one), encoded))[0], /; with --server-as, try `u32be \| base64 \| json`/);
  assertMatch((await hintsFor(framed(btoa(one)), encoded))[1], /; try `u32be \| base64 \| json`/);
});

Deno.test("a repair that only makes the reader wait is no hint", async () => {
  const post = (body) => `POST /u HTTP/1.1\r\nHost: x\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
  const records = await decode("http | json", post("{}").repeat(3) + post('--b\r\n\r\n{"a":1}\r\n--b--'));
  assertEquals([outline(records).at(-1), hintsIn(records)], ["!invalid", []]);
});

Deno.test("a hint keeps the user's trailer, and scores the payload without it", async () => {
  const input = bytes(...['{"a":1}', '{"bb":22}'].flatMap((json) => [[json.length, 0, 0, 0], json, "\x03"]));
  const offer = offerOf(hintsIn(await decode("u32be(adjust=1, trailer=03) | json", input))[0]);
  assertEquals(offer, "u32le(adjust=1, trailer=03) | json");
  assertEquals(outline(await decode(offer, input)), [{ a: 1 }, { bb: 22 }]);
});

Deno.test("a byte order that only falls into a default is not offered", async () => {
  const as = 'struct("u16 type; switch (type) { case 1: u32 n; default: bytes rest[]; }")';
  const problems = await decodeSteps(`hex | ${as}`, ["0100 0700"]);
  assertEquals(problems.map(({ code, hint }) => [code, hint]), [["size-mismatch", undefined]]);
  const known =
    'struct("u16 type; switch (type) { case 1: u32 n; case 256: u16 n; default: bytes rest[]; }")';
  assertMatch(
    hintsIn(await decodeSteps(known, [hex("0100 0700")], { transport: "udp" }))[0],
    /^It would fit with be/,
  );
});
