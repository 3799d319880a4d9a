// Guesses that few frames vouch for, and captures that end inside a message.

import { assertEquals } from "@std/assert";
import { integer, join } from "../../../tools/eval/primitives.ts";
import { decodeEvents, decodeSteps, hex } from "../../support/decode.ts";
import { traffic, turns } from "../../support/traffic.ts";
import { accountedUpTo, findings, jsonFrame, lengths, ofType, times, wires } from "./support.ts";

const NO_PROTOCOLS = "auto(protocols=false)";
const TCP = { transport: "tcp" };

const ONE_FRAME = {
  "an MQTT CONNECT": join(hex("101e 0004 4d515454 04 02 003c 0012"), "sensor-in-room-one"),
  "an MQTT 5 CONNECT": join(hex("101a 0004 4d515454 05 02 003c 00 000d"), "kitchen-probe"),
  "a Modbus request with the transaction id 7": hex("0007 0000 0006 01 03 0000 000a"),
};

for (const [name, frame] of Object.entries(ONE_FRAME)) {
  Deno.test(`${name} alone is no evidence of a framing`, async () => {
    assertEquals(findings(await decodeSteps(NO_PROTOCOLS, [frame, { wait: 500 }], TCP)), [undefined]);
  });
}

Deno.test("one frame is enough where its length stands first", async () => {
  assertEquals(findings(await decodeSteps("auto", [jsonFrame(3), { wait: 500 }], TCP)), ["u32be | json"]);
});

Deno.test("a guess from one frame is withdrawn when it fails, and does not spoil later connections", async () => {
  const packet = (number, text) => join(integer(text.length, 3, true), [number], text);
  const later = times(9, (n) => packet(n, `\x01row ${"x".repeat(n * 5 % 7)}`));
  const steps = [
    [0, 1, "s2c", packet(0, "\x01not allowed to connect to this server")],
    ...later.map((frame, n) => [1000 + 300 * n, 2, "s2c", frame]),
  ];
  const records = await decodeEvents(NO_PROTOCOLS, traffic(steps, { port: 9000 }));
  assertEquals([findings(records)[0], ofType(records, "problem")], ["u32le", []]);
  assertEquals(wires(records).slice(1), lengths(later));
});

Deno.test("a guess from one frame is withdrawn if the next never ends", async () => {
  const reads = [join(integer(40, 4), "x".repeat(40)), join(integer(900, 4), "something else")];
  const records = await decodeSteps("auto", [reads[0], { wait: 500 }, reads[1]], TCP);
  assertEquals([findings(records), ofType(records, "problem")], [["u32be", undefined], []]);
  assertEquals(accountedUpTo(records), join(...reads).length);
});

const CUT_SHORT = {
  "a frame": join(...times(9, jsonFrame)).subarray(0, -3),
  "an HTTP head": "GET / HTTP/1.1\r\nHost: a\r\n\r\nGET /next HTTP/1.1\r\nHo",
  "an HTTP body": 'POST / HTTP/1.1\r\nContent-Length: 90\r\n\r\n{"name": "only the beginning',
  "an event": "HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\n\r\ndata: a\n\ndata: only",
  "a chunk": "POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n20\r\nonly the",
};

for (const [name, input] of Object.entries(CUT_SHORT)) {
  Deno.test(`a capture that ends inside ${name} says so, unless the connection was closed`, async () => {
    const marks = async (close) =>
      ofType(await decodeEvents("auto", traffic(turns(["c2s", input]), { close })), "problem")
        .map(({ code, unfinished }) => [code, unfinished]);
    assertEquals(await marks(false), [["truncated", true]]);
    assertEquals(await marks(true), [["truncated", undefined]]);
  });
}
