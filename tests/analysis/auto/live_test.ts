import { assertEquals, assertMatch } from "@std/assert";
import { TrafficDecoder } from "../../../lib/engine/traffic/decoder.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { integer, join, Rng } from "../../../tools/eval/primitives.ts";
import { chunked, decodeEvents, decodeSteps, hex, outline } from "../../support/decode.ts";
import { millisecondsOf, START } from "../../support/traffic.ts";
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

const TCP = { transport: "tcp" };

const slowly = (chunks, wait = 1000) => chunks.flatMap((chunk) => [chunk, { wait }]);

/** How many messages have been shown when a connection has been silent for `ms` after its first read. */
async function shownWithin(ms, bytes) {
  const { stages, limits } = await compilePipeline("auto");
  const entries = [];
  const decoder = new TrafficDecoder({ c2s: stages }, limits, (entry) => entries.push(entry));
  for (const event of connections([bytes]).slice(0, 2)) decoder.handle(event);
  decoder.advance(START + ms * 1000);
  return ofType(entries, "message").length;
}

/** The events of one connection after another to the same server, each with one read. */
function connections(reads) {
  return reads.flatMap((bytes, index) => {
    const conn = {
      id: index + 1,
      transport: "tcp",
      client: `127.0.0.1:${2000 + index}`,
      server: "127.0.0.1:9000",
    };
    const time = START + index * 1e6;
    return [{ kind: "open", time, conn }, { kind: "data", time, conn, dir: "c2s", bytes }, {
      kind: "close",
      time,
      conn,
      how: "fin",
    }];
  });
}

Deno.test("auto, live: one telling message is enough", async () => {
  const records = await decodeSteps("auto", slowly(times(3, jsonFrame)), TCP);
  assertEquals([findings(records), outline(records)], [["u32be | json"], times(3, jsonValue)]);
  assertEquals(await shownWithin(199, jsonFrame(0)), 1);
});

Deno.test("auto, live: an opaque first message shows within 200 ms, and still counts as evidence", async () => {
  const frames = binaryFrames(10);
  const records = await decodeSteps("auto", slowly(frames), TCP);
  const messages = ofType(records, "message");
  assertEquals(await shownWithin(199, frames[0]), 1);
  assertEquals([findings(records).at(-1), wires(records)], ["u16le(at=3, keep)", lengths(frames)]);
  assertEquals(messages[3].layers, ["u16le"]);
});

Deno.test("auto, live: a frame whose beginning was shown is finished, and no byte shows twice", async () => {
  const input = join(...binaryFrames(60));
  const records = await decodeSteps("auto", slowly(chunked(input, () => 70)), TCP);
  assertEquals([findings(records), accountedUpTo(records)], [[undefined, "u16le(at=3, keep)"], input.length]);
  assertEquals(ofType(records, "message").map(({ hex }) => hex).join(""), input.toHex());
});

Deno.test("auto, live: a length that arrives one byte at a time is waited for", async () => {
  const bytewise = (n) => [...slowly(chunked(jsonFrame(n), () => 1), 20), { wait: 1000 }];
  const records = await decodeSteps("auto", times(3, bytewise).flat(), TCP);
  assertEquals([findings(records), outline(records)], [["u32be | json"], times(3, jsonValue)]);
});

Deno.test("auto, live: each direction has its own framing", async () => {
  const steps = times(3, (n) => [`get ${n}\n`, { s2c: jsonFrame(n) }, { wait: 500 }]).flat();
  assertEquals(findings(await decodeSteps("auto", steps, TCP)), ["lines", "u32be | json"]);
});

Deno.test("auto, live: a banner does not hide the frames that follow it", async () => {
  const records = await decodeSteps("auto", slowly(["SERVER 2.0\r\n", ...times(4, jsonFrame)]), TCP);
  assertEquals([findings(records), outline(records)], [["lines", "u32be | json"], [
    "SERVER 2.0",
    ...times(4, jsonValue),
  ]]);
  assertMatch(ofType(records, "detected")[1].message, /offset 12 do not fit lines/);
});

Deno.test("auto, live: what was found for one connection serves the next, and is said once", async () => {
  const frames = binaryFrames(40);
  const records = await decodeEvents("auto", connections([join(...frames), ...frames]));
  assertEquals(findings(records), ["u16le(at=3, keep)"]);
  assertEquals(ofType(records, "message").map(({ layers }) => layers), times(80, () => ["u16le"]));
});

Deno.test("auto, live: a connection for each message shows the framing in the end", async () => {
  const frames = binaryFrames(12);
  const records = await decodeEvents("auto", connections(frames));
  assertEquals([findings(records).at(-1), wires(records)], ["u16le(at=3, keep)", lengths(frames)]);
});

Deno.test("auto, live: connections that stay undecided are reported once", async () => {
  const rng = new Rng(5);
  const records = await decodeEvents("auto", connections(times(500, () => rng.bytes(40))));
  assertEquals([findings(records), wires(records)], [[undefined], times(500, () => 40)]);
});

Deno.test("auto, live: a capture that begins inside a message skips the rest of it", async () => {
  const frames = binaryFrames(20);
  const records = await decodeSteps("auto", [frames[0].subarray(7), ...frames.slice(1)], {
    ...TCP,
    midstream: true,
  });
  assertEquals([outline(records)[0], wires(records)], ["!skipped", lengths(frames.slice(1))]);
  assertEquals(findings(records), ["u16le(at=3, keep)"]);
});

Deno.test("auto, live: messages go on after a gap", async () => {
  const steps = [
    ...times(4, jsonFrame),
    { gap: 9 },
    jsonFrame(4).subarray(9),
    ...times(5, (n) => jsonFrame(n + 5)),
  ];
  const values = outline(await decodeSteps("auto", steps, TCP)).filter((value) => typeof value === "object");
  assertEquals(values, [0, 1, 2, 3, 5, 6, 7, 8, 9].map(jsonValue));
});

Deno.test("auto, live: a large first frame is waited for while it arrives", async () => {
  const body = join(JSON.stringify({ pad: "x".repeat(20_000) }));
  const reads = chunked(join(integer(body.length, 4, true), body), () => 1460);
  const records = await decodeSteps("auto", [...slowly(reads, 40), { wait: 1000 }], TCP);
  assertEquals([findings(records), wires(records)], [["u32le | json"], [body.length + 4]]);
});

Deno.test("auto, live: a damaged message is a problem, even if it is the first", async () => {
  for (const damage of Object.values(DAMAGES)) {
    assertEquals(findings(await decodeSteps("auto", slowly(gzipFrames(5, 1, damage)), TCP)), [
      "u32be | gzip | json",
    ]);
  }
  const records = await decodeSteps("auto", slowly(gzipFrames(3, 0, DAMAGES["a wrong checksum"])), TCP);
  assertEquals(findings(records), ["u32be | gzip", "u32be | gzip | json"]);
  assertEquals(outline(records).slice(-3), ["!invalid", jsonValue(1), jsonValue(2)]);
});

Deno.test("auto, live: a zero after a short length may prove to be its high byte", async () => {
  // As in DCE/RPC: three zeros, then a little-endian length of the whole.
  const rng = new Rng(2);
  const frames = [128, 112, 144, 96, 304, 160].map((size) =>
    join([5, 0, 0, 3, 0x10, 0, 0, 0], integer(size, 2, true), rng.bytes(size - 10))
  );
  const records = await decodeSteps("auto", slowly(frames), TCP);
  assertEquals([findings(records).at(-1), wires(records)], ["u16le(at=8, total, keep)", lengths(frames)]);
});

Deno.test("auto, live: a connection that is waiting takes what was found for another meanwhile", async () => {
  const frames = binaryFrames(41);
  const [slow, quick] = [0, 1].map((n) =>
    connections([frames[0], join(...frames.slice(1))]).slice(3 * n, 3 * n + 2)
  );
  const records = await decodeEvents("auto", [...slow, ...quick.map((event) => ({ ...event, time: START }))]);
  assertEquals(ofType(records, "message").map(({ layers }) => layers), times(41, () => ["u16le"]));
});

Deno.test("auto, live: in a capture that begins inside a message, the next read shows where a frame begins", async () => {
  const frames = times(12, (n) => join("\x02", `reading ${7 ** n}`, "\x03"));
  const steps = slowly([frames[0].subarray(4), ...frames.slice(1)], 5);
  const records = await decodeSteps("auto", steps, { ...TCP, midstream: true });
  assertEquals([outline(records)[0], wires(records)], ["!skipped", lengths(frames.slice(1))]);
});

Deno.test("auto, live: a message that was held back has the time of its arrival", async () => {
  for (
    const [frames, wait] of [[binaryFrames(10), 10], [binaryFrames(10), 1000], [times(10, jsonFrame), 10]]
  ) {
    const records = await decodeSteps("auto", slowly(frames, wait), TCP);
    assertEquals(ofType(records, "message").map(millisecondsOf), times(10, (index) => index * wait));
  }
});

Deno.test("auto, live: a download over the cap is shown in small pieces, which add up to it", async () => {
  const size = 9 * 2 ** 20;
  const head = `HTTP/1.1 200 OK\r\nContent-Length: ${size}\r\n\r\n`;
  const steps = [head, ...chunked(new Uint8Array(size).fill(0x90), () => 2 ** 16)];
  const records = await decodeSteps("auto", steps, { ...TCP, limits: { message: 8 * 2 ** 20 } });
  assertEquals(ofType(records, "message").map(({ size }) => size / 2 ** 20), [4, 4, 1]);
  assertEquals(wires(records).reduce((sum, wire) => sum + wire), head.length + size);
});

const EMPTY_STREAMS = { gzip: hex("1f8b0800000000000003 0300 00000000 00000000"), text: hex("efbbbf") };

for (const [stage, bytes] of Object.entries(EMPTY_STREAMS)) {
  Deno.test(`auto, live: ${stage} that holds nothing is an empty message`, async () => {
    for (const as of ["auto", `${stage} | auto`]) {
      const records = await decodeSteps(as, chunked(bytes, () => 1), TCP);
      assertEquals(findings(records), [stage]);
      assertEquals(ofType(records, "message").map(({ wire, size }) => [wire, size]), [[bytes.length, 0]]);
    }
    assertEquals(findings(await decodeSteps("auto", [bytes, { gap: 9 }], TCP)), [stage]);
    assertEquals(await decodeSteps(`${stage} | auto`, []), []);
  });
}

/** Frames as requests and answers in turn. */
const inTurns = (frames, wait) =>
  frames.flatMap((frame, turn) => turn % 2 ? [{ s2c: frame }, { wait }] : [frame]);

Deno.test("auto, live: one answer is enough if it has the framing of the requests", async () => {
  const frames = binaryFrames(11);
  const answer = join([0x91, 0x17, 0x40], integer(21, 2, true), new Rng(4).bytes(21));
  const steps = [...slowly(frames, 1), { s2c: answer }, { wait: 1000 }];
  const [, found] = ofType(await decodeSteps("auto", steps, TCP), "detected");
  assertEquals([found.dir, found.as], ["s2c", "u16le(at=3, keep)"]);
  assertEquals(findings(await decodeSteps("auto", [{ s2c: answer }, { wait: 1000 }], TCP)), [undefined]);
});

Deno.test("auto, live: the requests' framing is not forced on answers that do not fit it", async () => {
  const steps = [...slowly(binaryFrames(11), 1), { s2c: new Rng(4).bytes(26) }, { wait: 1000 }];
  assertEquals(findings(await decodeSteps("auto", steps, TCP)), ["u16le(at=3, keep)", undefined]);
});

Deno.test("auto, live: a request and its answer show a framing that neither does alone", async () => {
  // Modbus/TCP: writing two registers, as in the specification's example.
  const frames = [hex("0001 0000 000b 01 10 0001 0002 04 000a 0102"), hex("0001 0000 0006 01 10 0001 0002")];
  const records = await decodeSteps("auto(protocols=false)", inTurns(frames, 1000), TCP);
  assertEquals([findings(records), wires(records)], [Array(2).fill("u32be(at=2, keep)"), lengths(frames)]);
  for (const alone of [frames[0], { s2c: frames[1] }]) {
    assertEquals(findings(await decodeSteps("auto(protocols=false)", [alone, { wait: 1000 }], TCP)), [
      undefined,
    ]);
  }
});
