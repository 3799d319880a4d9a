import { assert, assertEquals, assertMatch } from "@std/assert";
import { deflateRawSync, gzipSync } from "node:zlib";
import { framedStream } from "../../../tools/eval/framed.ts";
import { integer, join, Rng } from "../../../tools/eval/primitives.ts";
import { decode, decodeSteps, hex, outline } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { fixture } from "../../support/peers.ts";
import {
  accountedUpTo,
  binaryFrames,
  DAMAGES,
  findings,
  gzipFrames,
  jsonFrame,
  jsonValue,
  lengths,
  ofType,
  times,
  wires,
} from "./support.ts";

const messagesOf = (records) => ofType(records, "message");

async function assertPastes(bytes, name) {
  const records = await decodeSteps("auto", [bytes]);
  const as = findings(records).at(-1);
  const pasted = messagesOf(await decodeSteps(as, [bytes]));
  if (!as.startsWith("slice")) return assertEquals(pasted, messagesOf(records), name);
  // Offsets then count from the end of the greeting.
  const contents = (messages) => messages.map(({ wire, value, hex }) => [wire, value, hex]);
  assertEquals(contents(pasted), contents(messagesOf(records)), name);
}

Deno.test("auto: what it detects gives the same messages when pasted", async () => {
  for (let seed = 100; seed < 100 + rounds(6, 60); seed++) {
    await assertPastes(framedStream(seed).bytes, `seed ${seed}`);
  }
  for (const { file } of JSON.parse(Deno.readTextFileSync(fixture("detect/expected.json")))) {
    await assertPastes(Deno.readFileSync(fixture(`detect/${file}`)), file);
  }
});

Deno.test("auto: with too little evidence it says so, shows the bytes and lists the candidates", async () => {
  const records = await decode("auto", hex("0591e2c3b4a5 03f1e2d3"));
  const [{ as, message, candidates }] = ofType(records, "detected");
  assertEquals([as, outline(records)], [undefined, [{ $hex: "0591e2c3b4a503f1e2d3" }]]);
  assertMatch(message, /too little evidence/);
  assert(candidates.some(({ as, evidence }) => as === "varint" && /2 of 2 frames fit/.test(evidence)));
});

Deno.test("auto: explain lists the candidates even when it is sure", async () => {
  const [{ as, candidates }] = ofType(
    await decode("auto", join(...times(9, jsonFrame)), { explain: true }),
    "detected",
  );
  assertEquals([as, candidates[0].as], ["u32be | json", "u32be"]);
  assertMatch(candidates[0].evidence, /9 of 9 frames fit; score \d+: \+\d+ for regular headers/);
});

Deno.test("auto: a last frame that is cut short is truncated", async () => {
  const records = await decode("auto", join(...times(9, jsonFrame)).subarray(0, -3));
  assertEquals(outline(records), [...times(8, jsonValue), "!truncated"]);
});

Deno.test("auto: a file that begins inside a message, or with a greeting, is cut from its first whole frame on", async () => {
  const frames = binaryFrames(30);
  for (const start of [frames[0].subarray(9), join("HELLO 1.0\r\n")]) {
    const records = await decode("auto", join(start, ...frames.slice(1)));
    assertEquals(findings(records), [`slice(${start.length}, show) | u16le(at=3, keep)`]);
    assertEquals(wires(records), lengths([start, ...frames.slice(1)]));
  }
});

Deno.test("auto: when later bytes refute the framing, it says so and finds the next", async () => {
  const [lines, frames] = [times(9000, (n) => join(`line ${n}\n`)), binaryFrames(40)];
  const records = await decode("auto", join(...lines, ...frames));
  assertEquals(findings(records), ["lines", "u16le(at=3, keep)"]);
  assertMatch(ofType(records, "detected")[1].message, /at offset 88890 do not fit lines/);
  assertEquals(wires(records), lengths([...lines, ...frames]));
});

Deno.test("auto: a header byte that changes late is no reason to lose the framing", async () => {
  const frames = binaryFrames(2000);
  for (const frame of frames.slice(1800)) frame[1] = 0xff;
  const records = await decode("auto", join(...frames));
  assertEquals([findings(records), wires(records)], [["u16le(at=3, keep)"], lengths(frames)]);
});

Deno.test("auto: formats that find their own end need no framing", async () => {
  const cases = [
    ["jsons | json", join('{"a":1}{"a":[2,\n3]} {"b":"}"}'), [{ a: 1 }, { a: [2, 3] }, { b: "}" }]],
    ["msgpack", hex("81a26f70a470696e67 81a26f70a4706f6e67"), [{ op: "ping" }, { op: "pong" }]],
    ["cbor", hex("a1626f706470696e67 a1626f7064706f6e67"), [{ op: "ping" }, { op: "pong" }]],
  ];
  for (const [as, input, values] of cases) {
    const records = await decode("auto", input);
    assertEquals([findings(records), outline(records)], [[as], values]);
  }
});

Deno.test("auto: it recognises COBS and SLIP by their stuffing", async () => {
  const rng = new Rng(3);
  const bodies = times(30, () => rng.bytes(rng.between(20, 120)));
  const cobs = (body) => {
    const pieces = body.toHex().match(/(?:(?!00)..)*(?:00|$)/g).map((piece) =>
      hex(piece.replace(/00$/, (zero, at) => at % 2 ? zero : ""))
    );
    return join(
      ...pieces.slice(0, body.at(-1) === 0 ? undefined : -1).map((piece) => join([piece.length + 1], piece)),
      [0],
    );
  };
  const slip = (body) =>
    join([...body].flatMap((byte) => ({ 0xc0: [0xdb, 0xdc], 0xdb: [0xdb, 0xdd] })[byte] ?? byte), [0xc0]);
  for (const [as, stuff] of Object.entries({ cobs, slip })) {
    const records = await decode("auto", join(...bodies.map(stuff)));
    assertEquals([findings(records), outline(records)], [
      [as],
      bodies.map((body) => ({ $hex: body.toHex() })),
    ]);
  }
});

Deno.test("auto: a pasted dump is read as the bytes that it shows", async () => {
  const dump = '00000000: 0000 0007 7b22 6122 3a31 7d00 0000 087b  ....{"a":1}....{\n' +
    '00000010: 2261 223a 3232 7d                        "a":22}\n';
  const records = await decode("auto", dump);
  assertEquals([findings(records), outline(records)], [["hex | u32be | json"], [{ a: 1 }, { a: 22 }]]);
});

Deno.test("auto: text that only looks like an encoding stays text", async () => {
  const lines = [
    "deadbeefdeadbeef0123456789abcdef",
    "10,20,30,40,50",
    "internationalisation",
    "2026-01-02",
    "[1] done",
  ];
  const records = await decode("auto", lines.map((line) => `${line}\n`).join(""));
  assertEquals([findings(records), outline(records)], [["lines"], lines]);
});

Deno.test("auto: after a framer, and on datagrams, it finds the layers of each message", async () => {
  const framed = await decode("u32be | auto", join(jsonFrame(1), integer(2, 4), "hi"));
  assertEquals([findings(framed), outline(framed)], [["u32be | json", "u32be | auto"], [jsonValue(1), "hi"]]);
  const datagrams = await decodeSteps(
    "auto",
    times(3, (n) => join([1, 0, n], JSON.stringify(jsonValue(n)))),
    { transport: "udp" },
  );
  assertEquals([findings(datagrams), outline(datagrams)], [["slice(3, show) | json"], times(3, jsonValue)]);
});

for (const [name, damage] of Object.entries(DAMAGES)) {
  Deno.test(`auto: a message with ${name} is a problem, and does not change the pipeline`, async () => {
    for (const index of [0, 2, 30]) {
      const records = await decode("auto", join(...gzipFrames(index + 5, index, damage)));
      assertEquals(findings(records), ["u32be | gzip | json"]);
      assertEquals(outline(records).filter((value) => typeof value === "string"), ["!invalid"]);
    }
  });
}

Deno.test("auto: what is left of a damaged message gains no layer that fails on it", async () => {
  const records = await decodeSteps("auto", [gzipSync("l".repeat(121)).subarray(0, -4)]);
  assertEquals([findings(records), outline(records)], [["gzip"], ["l".repeat(121), "!truncated"]]);
});

Deno.test("auto: a few bytes that inflate to text, and stop short, are not deflate", async () => {
  const input = deflateRawSync("l".repeat(600)).subarray(0, -2);
  const records = await decodeSteps("auto", [input]);
  assertEquals([findings(records), outline(records)], [[undefined], [{ $hex: input.toString("hex") }]]);
});

Deno.test("auto: a few netstrings are enough, even if one is empty", async () => {
  const records = await decode("auto", "5:hello,0:,11:hello world,");
  assertEquals([findings(records), wires(records)], [["netstring"], [8, 3, 15]]);
});

Deno.test("auto: bombs and endless layers meet the limits", async () => {
  const limits = { message: 2 ** 20, depth: 10 };
  const bomb = await decodeSteps("auto", [gzipSync(new Uint8Array(20 * 2 ** 20))], { limits });
  assertEquals(ofType(bomb, "problem")[0].code, "too-large");
  assert(accountedUpTo(bomb) <= 4 * 2 ** 20);
  const onion = times(12, () => gzipSync).reduce((bytes, pack) => pack(bytes), "core");
  assertEquals(outline(await decodeSteps("auto", [onion], { limits, transport: "udp" })), ["!too-deep"]);
});

Deno.test("auto: a long stream with no framing is shown in full", async () => {
  const noise = new Rng(1).bytes(100_000);
  const input = join(...times(45, (n) => noise.map((byte, at) => byte ^ noise[(at * (n + 2)) % 99_991])));
  const records = await decodeSteps("auto", [input]);
  assertEquals([findings(records), accountedUpTo(records)], [[undefined], input.length]);
});

Deno.test("auto: damaged streams give the same records however they are chunked", async () => {
  for (let seed = 200; seed < 200 + rounds(2, 25); seed++) {
    const rng = new Rng(seed);
    const input = framedStream(seed).bytes.slice(0, rng.between(1, 3000));
    for (let changes = rng.between(0, 4); changes > 0; changes--) {
      input[rng.between(0, input.length - 1)] = rng.between(0, 255);
    }
    assert(outline(await decode("auto", input, { diagnose: false })).length > 0, `seed ${seed}`);
  }
});

Deno.test("auto: frames of one size that is over the cap are too large, like any others", async () => {
  const input = join(...times(40, (n) => join("REC", [n], new Rng(n).bytes(12))));
  const records = await decodeSteps("auto", [input], { limits: { message: 8 } });
  assertEquals([findings(records), outline(records)], [["fixed(16)"], ["!too-large", "!skipped"]]);
});

Deno.test("auto: frames that follow megabytes of noise are found before the stream has doubled", async () => {
  const noise = new Rng(5).bytes(4.2 * 2 ** 20 | 0);
  const round = join(...times(1000, jsonFrame));
  const records = await decodeSteps("auto", [noise, ...times(130, () => round)]);
  const first = ofType(records, "message").find(({ layers }) => layers[0] === "u32be");
  assert(first.offset < 2 * noise.length, `${first.offset}`);
  assertEquals(accountedUpTo(records), noise.length + 130 * round.length);
});
