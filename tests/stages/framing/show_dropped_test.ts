import { assertEquals } from "@std/assert";
import { bytes, decode, hex, outline } from "../../support/decode.ts";

const shown = (records) => records.map(({ header, value }) => [header, value]);

Deno.test("show: a length framer gives what it drops, unless that is only the length", async () => {
  const frame = bytes(hex("07 0004 aa"), "hi", hex("bb"));
  assertEquals(shown(await decode("u16be(at=1, strip=4, trim=1, show)", frame)), [
    [{ prefix: "070004aa", suffix: "bb" }, "hi"],
  ]);
  assertEquals(shown(await decode("varint(show)", "\x02hi")), [[undefined, "hi"]]);
});

Deno.test("show: a slice adds to what the framer dropped", async () => {
  const frame = bytes(hex("07 05 aa"), "hi", hex("bb cc"));
  assertEquals(shown(await decode("u8(at=1, trim=1, show) | slice(1, -1, show)", frame)), [
    [{ prefix: "0705aa", suffix: "bbcc" }, "hi"],
  ]);
});

Deno.test("show: what a slice drops before a framer is a message", async () => {
  assertEquals(outline(await decode("slice(5, show) | u8", "HELLO\x02hi")), ["HELLO", "hi"]);
  assertEquals(outline(await decode("slice(5, show) | u8", "HEL")), ["HEL"]);
});
