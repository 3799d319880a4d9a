// Text in UTF-16 without a BOM, and in UTF-8, -16 and -32 with one.

import { assertEquals } from "@std/assert";
import { framecat, serve } from "../../support/cli.ts";
import { python, testWith } from "../../support/peers.ts";

const TEXT = "Grüße 😀";
const encoded = (text, codec) =>
  python(`out(sys.stdin.buffer.read().decode().encode("${codec}"))`, { stdin: text });
const found = ({ messages }) => messages.map(({ value, header }) => [value, header.encoding]);

testWith(
  ["python"],
  "text encodings: each BOM gives the text and its encoding, also with nothing after it",
  async () => {
    const encodings = ["utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be"];
    const expected = encodings.flatMap((encoding) => [[TEXT, encoding], ["", encoding]]);
    const parts = await Promise.all(expected.map(([text, encoding]) => encoded(`\ufeff${text}`, encoding)));
    const stdin = Uint8Array.from(parts.flatMap((part) => [part.length, ...part]));
    assertEquals(found(await framecat(["decode", "--as", "u8 | text", "-o", "json"], { stdin })), expected);
    const alone = await framecat(["decode", "--as", "text", "-o", "json"], { stdin: parts[3] });
    assertEquals([alone.code, found(alone)], [0, [["", "utf-16le"]]]);
  },
);

testWith(
  ["python"],
  "text encodings: C#'s Encoding.Unicode, with a character split across reads",
  async () => {
    const wire = await encoded(`one\r\n${TEXT}\r\n`, "utf-16le");
    await using listener = await serve([
      "listen",
      ":0",
      "--as",
      "text(utf-16le) | lines",
      "-o",
      "json",
      "-n",
      "2",
    ]);
    using client = await Deno.connect({ hostname: "127.0.0.1", port: listener.port });
    await client.write(wire.subarray(0, -5));
    await listener.stdout.waitFor(/"one"/);
    await client.write(wire.subarray(-5));
    assertEquals(found(await listener.result()), [["one", "utf-16le"], [TEXT, "utf-16le"]]);
  },
);
