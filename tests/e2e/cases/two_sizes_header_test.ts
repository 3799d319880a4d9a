// An 8-byte header with the compressed size and then the plain size, before XML in raw deflate.

import { assertEquals } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { python, testWith } from "../../support/peers.ts";

const XML = `<rows>${"<row>é</row>".repeat(50)}</rows>`;
const SENDER = `import struct, zlib
plain = sys.argv[1].encode()
packed = zlib.compress(plain)[2:-4]
out((struct.pack("<ii", len(packed), len(plain)) + packed) * 2)`;

testWith(["python"], "two sizes header: the XML, with its size on the wire and decoded", async () => {
  const stdin = await python(SENDER, { args: [XML] });
  const args = ["decode", "--as", "u32le(adjust=4, strip=8) | deflate", "-o", "json"];
  const { code, messages } = await framecat(args, { stdin });
  const expected = [XML, stdin.length / 2, new TextEncoder().encode(XML).length];
  assertEquals([code, messages.map(({ value, wire, size }) => [value, wire, size])], [0, [
    expected,
    expected,
  ]]);
});
