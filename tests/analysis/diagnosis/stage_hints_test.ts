// The hints that stages give themselves reach the user, and mere truncation gets none.

import { assertEquals, assertMatch } from "@std/assert";
import { decodeSteps } from "../../support/decode.ts";
import { python, testWith } from "../../support/peers.ts";

const SENDER = `import binascii, random, struct, zlib
frame = lambda data: len(data).to_bytes(4, "big") + data
random.seed(20)
`;

async function hints(as, expression) {
  const records = await decodeSteps(as, [await python(`${SENDER}out(${expression})`)]);
  return records.filter(({ type }) => type === "problem").map(({ hint }) => hint);
}

testWith(["python"], "diagnosis: struct padding", async () => {
  const as = 'u32be | struct("struct R { uint8_t id; uint32_t value; };")';
  assertMatch((await hints(as, 'frame(struct.pack("<B3xI", 1, 2))'))[0], /would fit with align=c/);
});

testWith(["python"], "diagnosis: the checksum that would match", async () => {
  const sealed = 'b"".join(frame(m + binascii.crc32(m).to_bytes(4, "big")) for m in [b"first", b"second"])';
  assertMatch((await hints("u32be | checksum(adler32)", sealed)).at(-1), /^checksum\(crc-32.* would match/);
});

testWith(["python"], "diagnosis: a compressor that was never closed", async () => {
  const flushed = '(lambda c: c.compress(b"one\\ntwo\\n") + c.flush(zlib.Z_SYNC_FLUSH))(zlib.compressobj())';
  assertMatch((await hints("zlib | lines", flushed))[0], /flushed its compressor but never closed it/);
});

testWith(["python"], "diagnosis: TLS is not news to the framer that reads its records", async () => {
  assertEquals(await hints("u16be(at=3)", 'bytes.fromhex("16030100c80100") + bytes(50)'), [undefined]);
});

testWith(["python"], "diagnosis: a file that is short by the width of its length gets no hint", async () => {
  // These bytes also fit a length that counts itself, but one frame that nothing vouches for proves nothing.
  for (const file of ["random.randbytes(300)", "bytes(300_000)", 'b"some text\\n" * 30']) {
    assertEquals(await hints("u32be", `frame(${file})[:-4]`), [undefined]);
  }
});
