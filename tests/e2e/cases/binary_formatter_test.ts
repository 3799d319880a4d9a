// .NET BinaryFormatter objects back to back. Mono wrote them: see tests/support/fixtures/data/MakeNrbf.cs.

import { assertEquals } from "@std/assert";
import { framecat, serve } from "../../support/cli.ts";
import { bytes } from "../../support/decode.ts";
import { fixture } from "../../support/peers.ts";

const [first, second, third] = [1, 2, 3].map((id) => Deno.readFileSync(fixture(`data/chat${id}.nrbf`)));
const chat = (Id) => ({
  $type: "Demo.Chat",
  Id,
  Text: `message ${Id}`,
  Data: { $hex: "00".repeat(40 * Id) },
});

Deno.test("BinaryFormatter: each after its length", async () => {
  const framed = (object) => bytes(new Uint8Array(Int32Array.of(object.length).buffer), object);
  const stdin = bytes(framed(first), framed(second));
  const { code, records } = await framecat(["decode", "--as", "u32le | nrbf", "-o", "value"], { stdin });
  assertEquals([code, records], [0, [chat(1), chat(2)]]);
});

Deno.test("BinaryFormatter: with no length, and one cut short, on a connection that stays open", async () => {
  await using server = await serve(["listen", ":0", "--as", "nrbf", "-o", "json", "-n", "2"]);
  using client = await Deno.connect({ hostname: "127.0.0.1", port: server.port });
  await client.write(bytes(first, second.subarray(0, 100), third));
  const { messages, problems } = await server.result();
  assertEquals(messages.map(({ value }) => value), [chat(1), chat(3)]);
  assertEquals(problems.map(({ code, offset, size }) => [code, offset, size]), [[
    "truncated",
    first.length,
    100,
  ]]);
});
