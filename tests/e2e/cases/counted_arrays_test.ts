// Arrays sized by an earlier field: MFC's CArray<float>, and a string after three network-order ints.

import { assertEquals } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { outputOf, python, tempFolder, testWith } from "../../support/peers.ts";

testWith(["python"], "counted arrays: a 16-bit count, then floats, both ways", async () => {
  const as = 'struct("WORD count; float items[count];", repeat)';
  const stdin = await python('import struct\nout(struct.pack("<H3fHHf", 3, 0.1, -2.5, 1e10, 0, 1, 7))');
  const { code, records } = await framecat(["decode", "--as", as, "-o", "value"], { stdin });
  assertEquals(code, 0);
  assertEquals(records, [{ count: 3, items: [0.1, -2.5, 1e10] }, { count: 0, items: [] }, {
    count: 1,
    items: [7],
  }]);
  const built = await framecat([
    "encode",
    "--as",
    as,
    ...records.map(({ items }) => JSON.stringify({ items })),
  ]);
  assertEquals(built.bytes, stdin);
});

const SENDER = `
#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
static void say(int type, int id, const char *text) {
  struct { int type, id, length; } head = { htonl(type), htonl(id), htonl(strlen(text)) };
  fwrite(&head, sizeof head, 1, stdout);
  fputs(text, stdout);
}
int main(void) { say(1, -7, "hello"); say(2, 70000, "wörld"); }`;

testWith(["gcc"], "counted arrays: three network-order ints, the last the length of a string", async () => {
  using folder = tempFolder();
  await outputOf("gcc", ["-o", folder.file("sender"), folder.file("sender.c", SENDER)]);
  const as = 'struct("int type, id, length; char text[length];", be, repeat)';
  const stdin = await outputOf(folder.file("sender"), []);
  const { records } = await framecat(["decode", "--as", as, "-o", "value"], { stdin });
  assertEquals(records, [{ type: 1, id: -7, length: 5, text: "hello" }, {
    type: 2,
    id: 70000,
    length: 6,
    text: "wörld",
  }]);
});
