import { assertEquals, assertMatch } from "@std/assert";
import { gzipSync } from "node:zlib";
import { bytes, decodeSteps } from "../../support/decode.ts";

Deno.test("auto tries only the first of payloads that expand greatly, and still decodes them all", async () => {
  const size = 20 * 2 ** 20;
  const body = new Uint8Array(gzipSync(JSON.stringify({ text: "a".repeat(size) })));
  const frame = bytes(Uint8Array.of(0, 0, body.length >> 8, body.length), body);
  const records = await decodeSteps("auto", [bytes(frame, frame, frame, frame)]);
  const { detected: detections, message: messages } = Object.groupBy(records, ({ type }) => type);
  assertEquals(detections.map(({ as }) => as), ["u32be | gzip | json"]);
  assertMatch(detections[0].message, /2 were tried/);
  assertEquals(messages.map(({ value }) => value.text.length), [size, size, size, size]);
});
