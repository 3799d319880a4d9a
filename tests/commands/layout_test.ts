import { assertEquals, assertMatch } from "@std/assert";
import { framecat } from "../support/cli.ts";

Deno.test("layout prints a struct's size, and each field's offset", async () => {
  const { stdout } = await framecat(["layout", "u8 a; u32 b : 3, c : 9; u16 d;", "align=c"]);
  assertEquals(stdout.split("\n").map((line) => line.trim().replace(/ +/g, " ")), [
    "struct: 8 bytes, aligned to 4",
    "offset size field type",
    "0 1 a u8",
    "1:0 1 b u32:3",
    "1:3 2 c u32:9",
    "3 1 padding",
    "4 2 d u16",
    "6 2 padding",
    "",
  ]);
});

Deno.test("layout leaves out what depends on the data, and needs a struct", async () => {
  const { stdout } = await framecat(["layout", "--as", 'u8 | struct("u8 n, v[n], z;") | json', "-o", "json"]);
  assertEquals(JSON.parse(stdout), {
    name: "struct",
    minSize: 2,
    align: 1,
    fields: [
      { path: "n", type: "u8", offset: 0, size: 1 },
      { path: "v", type: "u8[n]", offset: 1 },
      { path: "z", type: "u8", size: 1 },
    ],
  });
  const { code, stderr } = await framecat(["layout", "--as", "lines"]);
  assertMatch(stderr, /has no struct/);
  assertEquals(code, 2);
});
