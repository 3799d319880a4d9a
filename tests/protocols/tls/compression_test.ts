// Compressed records and certificates. Today's OpenSSL sends neither, so Python's compressors stand in for it.

import { assertEquals } from "@std/assert";
import { decompressCertificates } from "../../../lib/protocols/tls/decrypt/compressed_certificate.ts";
import { RecordInflater } from "../../../lib/protocols/tls/decrypt/record_inflater.ts";
import { bytes, hex } from "../../support/decode.ts";
import { python, testWith } from "../../support/peers.ts";

const TEXTS = ["the first record", "the first record, again", "the first record, again and again", "12345"];

testWith(["python"], "records that refer to a lost one are refused, and others are inflated", async () => {
  const output = await python(
    `import zlib
stream = zlib.compressobj()
for text in sys.argv[1:]: print((stream.compress(text.encode()) + stream.flush(zlib.Z_SYNC_FLUSH)).hex())`,
    { args: TEXTS },
  );
  const records = new TextDecoder().decode(output).trim().split("\n").map(hex);
  const inflated = (...sequences) => {
    const inflater = new RecordInflater();
    return sequences.map((sequence) => inflater.inflate(records[sequence], sequence));
  };
  assertEquals(inflated(0, 1, 2, 3), TEXTS.map((text) => bytes(text)));
  assertEquals(inflated(0, 2, 3), [bytes(TEXTS[0]), undefined, bytes(TEXTS[3])]);
});

testWith(["python:brotli"], "a compressed certificate is read, within a bound", async () => {
  const message = (algorithm, module, size) =>
    python(`import ${module}
data = ${module}.compress(b"a" * ${size})
out(bytes([0, ${algorithm}]) + (${size}).to_bytes(3, "big") + len(data).to_bytes(3, "big") + data)`);
  assertEquals(decompressCertificates(await message(1, "zlib", 100)), bytes("a".repeat(100)));
  assertEquals(decompressCertificates(await message(2, "brotli", 100)), bytes("a".repeat(100)));
  assertEquals(decompressCertificates(await message(2, "brotli", 1_000_000)), undefined);
  assertEquals(decompressCertificates(await message(9, "zlib", 100)), undefined);
});
