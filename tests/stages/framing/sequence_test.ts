import { assertEquals, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { decodeSteps, encode, hex } from "../../support/decode.ts";

/** Sends numbers as u16be, each with the same payload unless it is `[number, payload]`. */
async function sendNumbers(numbers, as = "sequence(u16be@0)") {
  const steps = numbers.map((step) => {
    const [number, payload = 0] = [step].flat();
    return step.wait ? step : [number >> 8, number & 0xff, payload];
  });
  return (await decodeSteps(as, steps, { transport: "udp" })).map(({ header, code, sequence, first, last }) =>
    header?.sequence ?? `${code} ${sequence ?? `${first}-${last}`}`
  );
}

Deno.test("sequence follows the numbers across wrap-around", async () => {
  assertEquals(await sendNumbers([65534, 65535, 0, 1]), [65534, 65535, 0, 1]);
  assertEquals(await sendNumbers([65534, 2]), [65534, 2, "lost 65535-1"]);
  assertEquals(await sendNumbers([65535, 1, 0, 65535]), [65535, 1, "late 0", 0, "repeated 65535"]);
  assertEquals(await sendNumbers([998, 999, 1], "sequence(u16be@0, wrap=1000)"), [998, 999, 1, "lost 0-0"]);
});

Deno.test("a number is lost only when the timeout has passed", async () => {
  const late = await sendNumbers([1, 6, 3, { wait: 1001 }, 7, 2]);
  assertEquals(late, [1, 6, "late 3", 3, "lost 2-2", "lost 4-5", 7, "late 2", 2]);
});

Deno.test("a gap that leaves the window is lost at once", async () => {
  assertEquals(await sendNumbers([1, 3, 20_000]), [1, 3, "lost 2-2", "lost 4-19999", 20_000]);
});

Deno.test("a repeat goes on only if its bytes differ", async () => {
  assertEquals(await sendNumbers([5, 5, [5, 1]]), [5, "repeated 5", "repeated 5", 5]);
});

Deno.test("a sender that starts again is followed", async () => {
  assertEquals(await sendNumbers([0, 1, 2, 3, [0, 1], [1, 1]]), [0, 1, 2, 3, "restart 0", 0, 1]);
  assertEquals(await sendNumbers([9000, 50, 51, 52, 53]), [
    9000,
    "late 50",
    50,
    "late 51",
    51,
    "restart 52",
    52,
    53,
  ]);
  assertEquals(await sendNumbers([3, 0, 1, 2, 4]), [3, "late 0", 0, "late 1", 1, "late 2", 2, 4]);
  assertEquals(await sendNumbers([9, 5, 6, 7, 8]), [9, "late 5", 5, "late 6", 6, "late 7", 7, "late 8", 8]);
});

Deno.test("64-bit numbers are exact", async () => {
  const steps = [hex("ffffffffffffffff"), hex("0000000000000001")];
  const records = await decodeSteps("sequence(u64be@0)", steps, { transport: "udp" });
  assertEquals([records[0].header.sequence, records[2].first, records[2].count], [
    "18446744073709551615",
    0,
    1,
  ]);
});

Deno.test("sequence numbers the messages that it encodes", async () => {
  assertEquals(await encode("u8 | sequence(u8@1, first=255)", ["a", "b"]), hex("0300ff61 03000062"));
  assertEquals(await encode("u8 | sequence(u8@0, keep)", ["?a"], { header: { sequence: 7 } }), hex("020761"));
  await assertRejects(() => encode("sequence(u8@0, first=256)", ["a"]), UsageError, "does not fit");
});
