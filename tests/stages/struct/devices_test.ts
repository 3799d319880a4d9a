// What devices send: lost bytes, zeros that are left off, and the layouts of small processors.

import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { decode, decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { fixture, SHARED, testWith } from "../../support/peers.ts";

Deno.test("with magic, repeat finds its place again after a lost byte", async () => {
  const input = Deno.readFileSync(fixture("formats/fixed-one-byte-lost.bin"));
  const values = outline(
    await decode('struct("u16 magic, counter; bytes rest[20];", repeat, magic=5aa5)', input),
  );
  const expected = Array.from({ length: 200 }, (_, i) => i === 60 ? "!skipped" : i);
  assertEquals(values.map((value) => value.counter ?? value), expected);
});

Deno.test("with magic, records that vary survive noise, a lost byte, a wild length and an unknown case", async () => {
  const as = 'struct("u16 magic; u8 op; switch (op) { case 1: pstring s; }", repeat, magic=5aa5)';
  const [a, b] = ["5aa5 01 0161", "5aa5 01 026262"];
  for (
    const [damaged, problems] of [
      ["00ff5a", ["!skipped"]],
      ["5aa5 01 0263", ["!skipped"]],
      ["5aa5 01 f063", ["!skipped"]],
      ["5aa5 09 00", ["!invalid", "!skipped"]],
    ]
  ) {
    const values = outline(await decode(as, hex(a + damaged + b + a)));
    assertEquals(values.map((value) => value.s ?? value), ["a", ...problems, "bb", "a"], damaged);
  }
  assertEquals(outline(await decode(as, hex("5aa5 01 0561"))), ["!truncated"]);
  await assertRejects(() => encode(as, ['{"magic":1,"s":""}']), UsageError, "not with its magic 5a a5");
});

Deno.test("zerofill restores the zeros that were left off, and leaves them off when building", async () => {
  const as = 'u8 | struct("u8 a; u16 b; pstring c;", zerofill)';
  assertEquals(outline(await decode(as, hex("02 0709  01 00  05 0709000100 05 0709000001"))), [
    { a: 7, b: 9, c: "" },
    { a: 0, b: 0, c: "" },
    { a: 7, b: 9, c: "" },
    "!size-mismatch",
  ]);
  assertEquals(await encode(as, ['{"a":7,"b":9,"c":""}', '{"a":0,"b":0,"c":""}']), hex("02 0709 01 00"));
  const [{ fields }] = await decode('struct("u8 a; u16 b; u8 c;", zerofill)', hex("0709"), { explain: true });
  assertEquals(fields.map(({ hex, value }) => [hex, value]), [["07", 7], ["09", 9], ["", 0]]);
});

Deno.test("a count in a short message cannot ask for many zeros", async () => {
  assertEquals(outline(await decode('struct("u32 n; bytes v[n];", zerofill)', hex("ffffff"))), [
    "!size-mismatch",
  ]);
});

testWith(["shared"], "the 41 short VFR_HUD messages of a MAVLink 2 log decode", async () => {
  const log = Deno.readFileSync(`${SHARED}/devices/mavlink2.bin`);
  const expected = [];
  for (let at = 0; at < log.length; at += log[at + 1] + 12) {
    if (log[at + 7] !== 74 || log[at + 8] !== 0) continue;
    assert(log[at + 1] < 20);
    const payload = new Uint8Array(20);
    payload.set(log.subarray(at + 10, at + 10 + log[at + 1]));
    const view = new DataView(payload.buffer);
    expected.push([view.getFloat32(8, true), view.getInt16(16, true), view.getUint16(18, true)]);
  }
  const members = "u8 stx, len, incompat, compat, seq, system, component; u24 id; switch (id) { " +
    "case 74: float airspeed, groundspeed, alt, climb; i16 heading; u16 throttle; default: bytes payload[]; }";
  const as = `u8(at=1, adjust=10, keep) | slice(0, -2) | struct("${members}", zerofill)`;
  const values = outline(await decodeSteps(as, [log]));
  assertEquals([values.filter((value) => value.stx === 0xfd).length, expected.length], [3412, 41]);
  const found = values.filter(({ id }) => id === 74);
  assertEquals(found.map(({ alt, heading, throttle }) => [Math.fround(alt), heading, throttle]), expected);
});

Deno.test("a varint of more than 64 bits and a negative length are problems", async () => {
  assertEquals(outline(await decode('struct("varint a;")', hex("ffffffffffffffffff02"))), ["!invalid"]);
  assertEquals(outline(await decode('struct("char a[i8];")', hex("ff"))), ["!bad-length"]);
});

Deno.test("an Arduino's struct gets a hint, and avr reads it", async () => {
  const [file, input] = [fixture("headers/avr.ino"), hex("0100 0200 03000000")];
  assertMatch((await decode(`struct(${file})`, input))[0].hint, /fit with avr: .* 16-bit int/);
  assertEquals(outline(await decode(`struct(${file}, avr)`, input)), [{ x: 1, y: 2, ms: 3 }]);
});

Deno.test("avr has avr-gcc's enums, doubles, pointers and bit-fields", async () => {
  const members = "char a; enum { X, Y } e; double d; void *p; unsigned f : 9, g : 9; long long l; size_t n;";
  // What `avr-gcc -S` gives for { 1, Y, 1.5, (void *)2, 3, 511, 4, 5 }.
  const digits = "01 0100 0000c03f 0200 03fe03 0400000000000000 0500";
  assertEquals(outline(await decode(`struct("${members}", avr, align=c)`, hex(digits))), [
    { a: 1, e: "Y", d: 1.5, p: 2, f: 3, g: 511, l: 4, n: 5 },
  ]);
});
