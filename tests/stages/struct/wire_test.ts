// What `struct` adds to C for the wire, read and built. The bytes are written out from the declarations.

import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { bytes, decode, decodeSteps, encode, hex, outline } from "../../support/decode.ts";

const SWITCH =
  "u8 op; switch (op) { case 1: case 2: u16 seq; break; case 3: u8 n; char text[n]; default: bytes rest[]; }";

// A declaration, its bytes, their value, and the fields that may be left out when building.
const SAMPLES = [
  ["u16 n; float v[n];", "0200 0000c03f cdcccc3d", { n: 2, v: [1.5, 0.1] }, ["n"]],
  ["u8 size; i16 v[(size - 1) / 2];", "05 ffff 0200", { size: 5, v: [-1, 2] }, ["size"]],
  ["struct { u8 n; } h; struct { u8 v[h.n]; } body;", "01 09", { h: { n: 1 }, body: { v: [9] } }, ["h"]],
  ["u8 w, h; u8 grid[h][w];", "02 01 0506", { w: 2, h: 1, grid: [[5, 6]] }, ["w", "h"]],
  ["u8 n : 4, k : 4; u8 v[n]; u8 last : 3;", "71 09 05", { n: 1, k: 7, v: [9], last: 5 }, ["n"]],
  ["u8 a; u16 v[]; u8 crc;", "01 0200 0300 ff", { a: 1, v: [2, 3], crc: 255 }],
  ["u8 a; char text[0];", "01 6869", { a: 1, text: "hi" }],
  ["struct { u8 n; char s[n]; } all[];", "01 61 00", { all: [{ n: 1, s: "a" }, { n: 0, s: "" }] }],
  ["cstring a, b; u8 c;", "c3a900 00 07", { a: "é", b: "", c: 7 }],
  ["char a[3]; bytes b[2];", "ff0100 aabb", { a: { $hex: "ff0100" }, b: { $hex: "aabb" } }],
  ["u8 n; char16_t a[n]; utf16be b[2];", "02 3dd800de 00410000", { n: 2, a: "😀", b: "A" }, ["n"]],
  ["u16be a; be int b; le short c; i24 d;", "0102 fffffffe 0102 feffff", { a: 258, b: -2, c: 513, d: -2 }],
  ["struct P { u16 x; u16le y; }; be P p; P q;", "0001 0200 0300 0400", {
    p: { x: 1, y: 2 },
    q: { x: 3, y: 4 },
  }],
  ["u64 a; i64 b;", "ffffffffffffffff feffffffffffffff", { a: "18446744073709551615", b: -2 }],
  ["float a; double b; half c;", "0000c07f 000000000000f0ff 003e", { a: "NaN", b: "-Infinity", c: 1.5 }],
  ["u8 version = 2; u8 spare[2] = {}; bool on;", "02 0000 01", { version: 2, spare: [0, 0], on: true }, [
    "version",
    "spare",
  ]],
  [SWITCH, "02 0900", { op: 2, seq: 9 }],
  [SWITCH, "03 02 6869", { op: 3, n: 2, text: "hi" }, ["op", "n"]],
  [SWITCH, "08 aa", { op: 8, rest: { $hex: "aa" } }],
  ["u8 flags; if (flags & 2) { u8 a; } else u16 b; u8 c;", "03 05 06", { flags: 3, a: 5, c: 6 }],
  ["u8 flags; if (flags & 2) u8 a; u8 c;", "01 06", { flags: 1, c: 6 }],
  ["u8 flags; if (flags) u8 a; if (flags && a) u8 b; u8 c;", "00 06", { flags: 0, c: 6 }],
  ["u8 n; if (n == 0 || 8 / n > 1) u8 a;", "00 06", { n: 0, a: 6 }],
  ["struct T { u8 n; T kids[n]; };", "02 00 00", { n: 2, kids: [{ n: 0, kids: [] }, { n: 0, kids: [] }] }, [
    "n",
  ]],
  // These varints are the examples in Protocol Buffers' guide to its encoding.
  ["varint a; svarint b, c;", "9601 03 feffffff0f", { a: 150, b: -2, c: 2147483647 }],
  ["varint a;", "ffffffffffffffffff01", { a: "18446744073709551615" }],
  ["varint n; char s[n]; u8 z;", `8201 ${"61".repeat(130)} 07`, { n: 130, s: "a".repeat(130), z: 7 }, ["n"]],
  ["pstring a; char b[u16be]; bytes c[varint];", "02c3a9 000161 01ff", { a: "é", b: "a", c: { $hex: "ff" } }],
  ["be i16 v[u8]; pstring names[u16];", "01fffe 0200 0161 00", { v: [-2], names: ["a", ""] }],
  ["u8 a; bcd32 low; bcd16be high;", "07 78563412 0859", { a: 7, low: 12345678, high: 859 }],
  ["bcd8 seconds : 7; u8 halt : 1; bcd8 bad;", "d9 1f", { seconds: 59, halt: 1, bad: { $hex: "1f" } }],
  ["u8 a * 0.1; i32 b / 1e7; u16 c * 1e-1 - 40;", "03 404b4c00 9101", { a: 0.3, b: 0.5, c: 0.1 }],
  ["typedef i8 steps * 0.5; steps v[2]; u8 w[1] + 1900;", "01ff 7e", { v: [0.5, -0.5], w: [2026] }],
  ["u8 __proto__, constructor;", "0102", JSON.parse('{"__proto__":1,"constructor":2}')],
  ["u8 __proto__; u8 v[__proto__];", "0102", JSON.parse('{"__proto__":1,"v":[2]}'), ["__proto__"]],
];

Deno.test("each declaration reads its bytes, and builds them with or without its lengths", async () => {
  for (const [declaration, digits, value, derived = []] of SAMPLES) {
    const as = `struct("${declaration}")`;
    assertEquals(JSON.stringify(outline(await decode(as, hex(digits)))), JSON.stringify([value]));
    const fewer = Object.fromEntries(Object.entries(value).filter(([name]) => !derived.includes(name)));
    for (const given of [value, fewer]) {
      assertEquals(await encode(as, [JSON.stringify(given)]), hex(digits), as);
    }
  }
});

Deno.test("with align=c, fields after a counted array are aligned where they fall", async () => {
  const as = 'struct("u8 n; u8 v[n]; u32 x;", align=c)';
  assertEquals(outline(await decode(as, hex("01 09 eeee 07000000"))), [{ n: 1, v: [9], x: 7 }]);
  assertEquals(await encode(as, ['{"v":[1,2,3,4],"x":7}']), hex("04 01020304 000000 07000000"));
});

Deno.test("a value that does not fit is an error that names its field", async () => {
  for (
    const [declaration, json, expected] of [
      ["u8 a;", '{"a":256}', "a must be from 0 to 255, not 256"],
      ["struct { i8 v[1]; } s;", '{"s":{"v":[-129]}}', "s.v[0] must be from -128 to 127, not -129"],
      ["u64 a;", '{"a":18446744073709551616}', "a must be from 0 to 18446744073709551615"],
      ["int a : 3;", '{"a":4}', "a must be from -4 to 3, not 4"],
      ["u8 a;", '{"a":1.5}', "a must be a whole number, not 1.5"],
      ["u8 a;", '{"a":null}', "a must be a whole number, not null"],
      ["float a;", '{"a":1e39}', "a must be within the range of float"],
      ["enum { RED } a;", '{"a":"RDE"}', 'did you mean "RED"'],
      ["char a[2];", '{"a":"né"}', "a has 3 bytes, but its field has 2"],
      ["cstring a;", '{"a":"x\\u0000"}', "a cannot hold a NUL"],
      ["u8 a[2];", '{"a":[1]}', "a must be an array of 2, not an array of 1"],
      ["u8 n; u8 a[n];", '{"n":2,"a":[1]}', "a must be an array of 2 (n)"],
      ["u8 n : 1; u8 a[n];", '{"a":[1,2]}', "n must be from 0 to 1, not 2"],
      ["u8 n; u8 a[n * 2];", '{"a":[1]}', "Found no n that makes n*2 equal 1"],
      ["u32 n; char a[n];", '{"n":4000000000,"a":""}', "--max-message"],
      ["u8 a, b;", '{"a":1}', "b is missing"],
      ["u8 speed;", '{"sped":1}', 'has no field "sped"; did you mean "speed"?'],
      ["u8 a;", "[1]", "The message must be an object"],
      ["varint a;", '{"a":-1}', "a must be from 0 to 18446744073709551615"],
      ["pstring a;", `{"a":"${"x".repeat(256)}"}`, "The length of a must be from 0 to 255, not 256"],
      ["bcd8 a;", '{"a":100}', "a must be from 0 to 99, not 100"],
      ["u8 a * 0.1;", '{"a":26}', "a must be from 0 to 25.5, not 26"],
      ["uuid a;", '{"a":"123"}', "a must be a UUID"],
      ["union { u8 a; i8 b; };", '{"a":1,"b":2}', "b disagrees with another member of its union"],
      [SWITCH, '{"op":1,"seq":1,"text":""}', "text is not in the case that was chosen"],
    ]
  ) await assertRejects(() => encode(`struct("${declaration}")`, [json]), UsageError, expected);
});

Deno.test("before another stage, the fields are the header and the rest goes on", async () => {
  const frame = hex("0b 07 0268 69 7b2261223a317d");
  for (const rest of ["", " char body[];"]) {
    const as = `u8 | struct("u8 id, n; char name[n];${rest}") | json`;
    const [{ header, value, layers }] = await decode(as, frame);
    assertEquals([header, value, layers], [{ id: 7, n: 2, name: "hi" }, { a: 1 }, ["u8", "struct", "json"]]);
    assertEquals(await encode(as, ['{"a":1}'], { header: { id: 7, name: "hi" } }), frame);
  }
  await assertRejects(
    () => encode('struct("u8 id;") | json', ["1"]),
    UsageError,
    "id is missing (its fields come from --header)",
  );
});

Deno.test("a header before a framer is read once, and the stream goes on as it arrives", async () => {
  const as = 'struct("u16 version;") | lines';
  const steps = [hex("01"), bytes([0], "one\n"), { wait: 1000 }, "two\n"];
  const [one, two] = await decodeSteps(as, steps, { transport: "tcp" });
  assertEquals([one.header, one.value, two.value], [{ version: 1 }, "one", "two"]);
  assert(one.time < two.time);
  assertEquals(outline(await decode(as, hex("01"))), ["!size-mismatch"]);
});

Deno.test("repeat cuts records of any size, and a counted body goes on", async () => {
  const as = 'struct("u8 type; u8 size; char body[size];", repeat) | json';
  const stream = bytes([1, 2], "[]", [2, 1], "7");
  const records = await decode(as, bytes(stream, [3, 9], "[1"));
  assertEquals(outline(records), [[], 7, "!truncated"]);
  assertEquals([records[1].header, records[1].offset], [{ type: 2, size: 1 }, 4]);
  assertEquals(records[2].message, "Stream ended inside a frame: expected 11 bytes, got 4");
  assertEquals(await encode(as, ["[]"], { header: { type: 1 } }), stream.slice(0, 4));
  await assertRejects(() => decode('struct("u8 v[];", repeat)', ""), UsageError, "cannot find the end");
});

Deno.test("repeat resyncs after a gap if the size is fixed, and otherwise says what it skips", async () => {
  const steps = [hex("0100 02"), { gap: 2 }, hex("00 0400")];
  const after = async (declaration) =>
    outline(await decodeSteps(`struct("${declaration}", repeat)`, steps, { transport: "tcp" }));
  assertEquals((await after("u16 a;")).filter((item) => item.a), [{ a: 1 }, { a: 4 }]);
  assertEquals((await after("u8 n; u8 v[n];")).at(-1), "!skipped");
});

Deno.test("hostile counts and nesting meet the limits, and the next message decodes", async () => {
  const after = async (declaration, message) =>
    outline(await decodeSteps(`struct("${declaration}")`, [message, hex("00000000")], { transport: "udp" }));
  for (const element of ["u8 v[n]", "char v[n]", "struct {} v[n]", "cstring v[n]"]) {
    const [problem, { n }] = await after(`u32 n; ${element};`, hex("00000080"));
    assertEquals([problem, n], ["!too-large", 0]);
  }
  assertEquals((await after("i32 n; u8 v[n];", hex("ffffffff")))[0], "!bad-length");
  assertEquals((await after("u32 n; u8 v[4 / (n ^ 1) - 4];", hex("01000000")))[0], "!invalid");
  assertEquals(
    (await after("struct T { u8 n; T kids[n]; };", new Uint8Array(60_000).fill(1)))[0],
    "!too-deep",
  );
  assertEquals(outline(await decode('struct("u32 n; u8 v[n];", repeat)', hex("00000080 0102"))), [
    "!too-large",
    "!skipped",
  ]);
});

Deno.test("a mismatch gives both sizes, the offsets, and only a hint that fits", async () => {
  const problem = async (args, digits) => (await decodeSteps(`struct(${args})`, [hex(digits)]))[0];
  const { code, message, hint, offsets } = await problem('"u8 a; u32 b;"', "01000000 02000000");
  assertEquals([code, message, offsets], [
    "size-mismatch",
    "struct needs 5 bytes, but the message has 8",
    { a: 0, b: 1 },
  ]);
  assertMatch(hint, /^It would fit with align=c: the sender probably pads/);
  for (
    const [args, digits, expected] of [
      ['"u8 a; u32 b;", align=c', "01 02000000", /align=packed/],
      ['"long a; u8 b;"', "01000000 02", /with long=32:/],
      ['"u8 a; long b; u8 c;"', "01000000 02000000 03000000", /with align=c, long=32:/],
      ['"u16 n; u8 v[n];"', "0001 07", /with be:/],
      ['"u32 n; u8 v[n];"', "00000001 07", /with be:/],
      ['"u8 n; u8 v[n];"', "aabb 01 07", /A header of 2 more bytes would fit/],
      ['"u8 a; float x, y;"', "01 0203 cdcc8c3f cdcc0c40", /A header of 2 more bytes would fit: from x on/],
      ['"u16 a;"', "0100 0200 0300", /3 times that size; add repeat/],
      ['"u16 a;"', "0100 7b7d0a", /^To read the last 3 bytes as a body, add "\| auto"/],
    ]
  ) assertMatch((await problem(args, digits)).hint, expected);
  assertEquals((await problem('"u32 a;"', "010203")).hint, undefined);
  const [header] = await decode('struct("u8 a; u16 b;") | json', hex("01"));
  assertEquals(header.offsets, { a: 0, b: 1 });
  assertMatch(
    (await problem('"u8 a; u16 n; u8 v[n];"', "0102")).message,
    /needs at least 3 bytes, but the message has 2/,
  );
});

Deno.test("explain puts each field and each run of padding beside its bytes", async () => {
  const as = 'struct("u8 n : 2, k : 3; struct { u16 x; } p[n]; u8 tail[2]; u32 z;", align=c)';
  const [{ fields }] = await decode(as, hex("09ee 0500 0102 eeee 07000000"), { explain: true });
  assertEquals(fields.map((field) => Object.values(field)), [
    ["n", "u8:2", 0, 1, "09", 1],
    ["k", "u8:3", 0, 1, "09", 2],
    ["", "padding", 1, 1, "ee"],
    ["p[0].x", "u16", 2, 2, "0500", 5],
    ["tail", "u8[2]", 4, 2, "0102", [1, 2]],
    ["", "padding", 6, 2, "eeee"],
    ["z", "u32", 8, 4, "07000000", 7],
  ]);
});
