import { assertEquals, assertThrows } from "@std/assert";
import { Cursor } from "../../lib/core/cursor.ts";
import { DataError } from "../../lib/core/errors.ts";
import { INTEGERS } from "../../lib/core/integers.ts";
import { hex } from "../support/decode.ts";

const short = (needed, remaining) => new RangeError(`${needed} of ${remaining}`);

Deno.test("a cursor reads integers in both byte orders, and bytes", () => {
  const cursor = new Cursor(hex("ff 8001 feffffff 010203 010203 aa bbcc"));
  assertEquals([cursor.peek(), cursor.u8(), cursor.u16be(), cursor.i32le()], [255, 255, 0x8001, -2]);
  assertEquals([cursor.uint(INTEGERS.u24be), cursor.uint(INTEGERS.u24le)], [0x010203, 0x030201]);
  assertEquals([cursor.skip(1), cursor.remaining, cursor.take(2)], [13, 2, hex("bbcc")]);
  assertEquals([cursor.at, cursor.remaining, cursor.peek()], [16, 0, undefined]);
});

Deno.test("no read passes the cursor's end, even where the array goes on", () => {
  for (
    const [read, message] of [
      [(cursor) => cursor.u16be(), "2 of 1"],
      [(cursor) => cursor.i32le(), "4 of 1"],
      [(cursor) => cursor.uint(INTEGERS.u64le), "8 of 1"],
      [(cursor) => cursor.take(2), "2 of 1"],
      [(cursor) => cursor.skip(-1), "-1 of 1"],
      [(cursor) => cursor.skip(NaN), "NaN of 1"],
      [(cursor) => cursor.varint(), "2 of 1"],
    ]
  ) {
    const cursor = new Cursor(hex("00 80 0000000000000000"), short, 1, 2);
    assertThrows(() => read(cursor), RangeError, message);
    assertEquals(cursor.at, 1);
  }
  assertEquals(assertThrows(() => new Cursor(hex("")).u8(), DataError).code, "truncated");
});

Deno.test("a length-prefixed part has its own end, and the same indexes and error", () => {
  const cursor = new Cursor(hex("0002 0708 09 05"), short);
  const part = cursor.prefixed(INTEGERS.u16be);
  assertEquals([part.at, part.u16be(), part.peek(), cursor.u8()], [2, 0x0708, undefined, 9]);
  assertThrows(() => part.u8(), RangeError, "1 of 0");
  assertThrows(() => cursor.prefixed(INTEGERS.u8), RangeError, "5 of 0");
});

Deno.test("a varint is read, found too long, or found unfinished", () => {
  // 150 is the example of protobuf's encoding guide, and 268,435,455 is MQTT's largest length.
  const cursor = new Cursor(hex("01 9601 ffffff7f ffffffff 80"));
  assertEquals([cursor.varint(), cursor.varint(), cursor.varint(4)], [1, 150, 268_435_455]);
  assertEquals([cursor.varint(4), cursor.tryVarint(), cursor.remaining], [Infinity, -1, 1]);
});

Deno.test("a cursor carries on when more bytes arrive", () => {
  const cursor = new Cursor(hex("01 02"));
  cursor.u8();
  cursor.extend(hex("01 0203"));
  assertEquals([cursor.u16be(), cursor.remaining], [0x0203, 0]);
});
