import { assertEquals } from "@std/assert";
import { integer } from "../../../tools/eval/primitives.ts";
import { framecat } from "../../support/cli.ts";
import { bytes, hex } from "../../support/decode.ts";
import { jsonFrame, times } from "./support.ts";

/** A classic pcap of raw IP, with one TCP packet that holds these bytes. The connection stays open. */
function captureOf(payload) {
  const size = 40 + payload.length;
  const file = bytes(hex("a1b2c3d4 0002 0004 00000000 00000000 0000ffff 00000065"));
  const record = bytes(integer(1.7e9, 4), integer(0, 4), integer(size, 4), integer(size, 4));
  const ip = bytes(hex("4500"), integer(size, 2), hex("0001 0000 4006 0000 0a000001 0a000002"));
  const tcp = hex("c350 2328 00000001 00000001 5018 ffff 0000 0000");
  return bytes(file, record, ip, tcp, payload);
}

Deno.test("a capture that ends inside a message fails a given pipeline, and not auto", async () => {
  const stdin = captureOf(bytes(...times(9, jsonFrame)).subarray(0, -3));
  for (const [as, code] of [["auto", 0], ["u32be | json", 1]]) {
    const run = await framecat(["decode", "--as", as, "-o", "json"], { stdin });
    assertEquals([run.code, run.messages.length, run.problems.map(({ code }) => code)], [code, 8, [
      "truncated",
    ]]);
  }
});
