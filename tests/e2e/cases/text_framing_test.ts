// Framing in text: a decimal length on a line of its own, netstrings, and lines of commands.

import { assertEquals } from "@std/assert";
import { framecat } from "../../support/cli.ts";

for (
  const [as, stdin, expected] of [
    ["decimal", "5\nhello10\ntwo\nlinés", ["hello", "two\nlinés"]],
    ["netstring", "5:hello,7:3:a,b,c,", ["hello", "3:a,b,c"]],
    ["lines", "#A#:user;pass;#D:21.5\r\n#A#:user;pass;#D:22\r\n", [
      "#A#:user;pass;#D:21.5",
      "#A#:user;pass;#D:22",
    ]],
    ['lines | field("#D:", 1)', "#A#:user;pass;#D:21.5\n", ["21.5"]],
  ]
) {
  Deno.test(`text framing: ${as}`, async () => {
    const { code, records } = await framecat(["decode", "--as", as, "-o", "value"], { stdin });
    assertEquals([code, records], [0, expected]);
  });
}
