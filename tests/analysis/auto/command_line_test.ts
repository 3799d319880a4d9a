// What a user sees of `auto`'s promise to hide nothing. `hidden_bytes_test.ts` has the property, and more cases.

import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { bytes, hex } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { fixture, SHARED, testWith } from "../../support/peers.ts";

const NO_PROTOCOLS = ["--as", "auto(protocols=false)"];

const decodeFile = (name, ...flags) => framecat(["decode", fixture(name), "-o", "json", ...flags]);
const decodeInput = (stdin, ...flags) => framecat(["decode", "-o", "json", ...flags], { stdin });

for (const flags of [[], NO_PROTOCOLS]) {
  Deno.test(`decode ${flags.join(" ") || "with no flags"}: a query and a topic can be found whole`, async () => {
    const query = await decodeFile(
      "pcap/postgres-plain.pcapng",
      "--where",
      'text contains "select pg_sleep(0.4);"',
      ...flags,
    );
    assertEquals([query.code, query.messages.length], [0, 1]);
    const topic = await decodeFile(
      "pcap/mqtt-topic.pcapng",
      "--conn",
      "2",
      "--where",
      'text contains "s/room1"',
      ...flags,
    );
    assertEquals(topic.messages.length, 2);
  });
}

Deno.test("decode: a type, a method's name and compressed objects are shown", async () => {
  const typed = await decodeFile("auto/type-dropped.bin");
  assertEquals(typed.messages.slice(0, 2).map(({ hex }) => hex.slice(0, 8)), ["b5620107", "b5620135"]);
  assertStringIncludes(
    (await decodeFile("auto/thrift.bin")).messages[1].hex,
    bytes("log", [0, 0, 0, 1]).toHex(),
  );
  assertEquals((await decodeFile("formats/snappy.bin")).messages[0].value.match(/"seq"/g).length, 3);
});

Deno.test("decode: binary frames among lines are not taken for lines", async () => {
  const { messages } = await decodeFile("auto/lines-and-frames.bin");
  assertEquals([messages.length, messages.filter(({ layers }) => layers.includes("lines")).length], [
    820,
    800,
  ]);
});

Deno.test("decode: one packet is no evidence, and binary is no wide text", async () => {
  const connect = await decodeInput(hex("101000044d5154540402003c000463696431"), ...NO_PROTOCOLS);
  assertEquals(connect.records.filter(({ as }) => as !== undefined), []);
  assertEquals((await decodeInput(hex("41004c4f470054455331"))).messages.map(({ hex }) => hex), [
    "41004c4f470054455331",
  ]);
});

Deno.test("decode: a blank line among JSON lines is empty text", async () => {
  const { messages } = await decodeInput('{"a":1}\n\n{"a":2}\n');
  assertEquals(messages.map(({ value }) => value), [{ a: 1 }, "", { a: 2 }]);
});

testWith(["shared"], "decode: every public capture of a protocol exits 0", async () => {
  const names = [...Deno.readDirSync(`${SHARED}/protocols`)].map(({ name }) => name).filter((name) =>
    /\.pcap/.test(name)
  );
  assert(names.length > 0);
  const tried = names.sort().filter((_, n) => n % rounds(4, 1) === 0);
  const { code, stdout } = await framecat([
    "decode",
    ...tried.map((name) => `${SHARED}/protocols/${name}`),
    "-q",
  ]);
  assertEquals(code, 0, stdout);
});
