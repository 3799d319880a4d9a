// A serial protocol: two start bytes, type, length, payload, a checksum from the type on, and an end byte.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { python, testWith } from "../../support/peers.ts";

const LINE = `import struct
def frame(kind, payload, damage=0):
    body = struct.pack(">BH", kind, len(payload)) + payload
    return b"\\xaa\\x55" + body + bytes([(sum(body) + damage) % 256]) + b"\\x0d"
out(b"\\x00\\xff" + frame(1, b"boot") + b"\\xaa\\x13\\x37" + frame(2, b"21.5C") + frame(2, b"21.6C", damage=1))
out(frame(3, b"\\xaa\\x55 inside"))`;

const pipeline = (algorithm) =>
  `u16be(magic=aa55, at=3, adjust=2, keep, trim=1) | checksum(${algorithm}, from=2) | ` +
  'struct("u16 start; u8 type; u16 length; bytes payload[length];", be)';

const decode = async (algorithm) =>
  await framecat(["decode", "--as", pipeline(algorithm), "-o", "json"], { stdin: await python(LINE) });

testWith(["python"], "serial checksum: fields, verdicts and resynchronisation", async () => {
  const { code, messages, problems } = await decode("sum8");
  assertEquals(messages.map(({ value, header }) => [value.type, value.length, header.checksum.ok]), [
    [1, 4, true],
    [2, 5, true],
    [2, 5, false],
    [3, 9, true],
  ]);
  assertEquals(problems.map(({ code, offset, size }) => [code, offset, size]), [
    ["skipped", 0, 2],
    ["skipped", 13, 3],
    ["checksum", 28, 12],
  ]);
  assertEquals(code, 1);
});

testWith(["python"], "serial checksum: a wrong algorithm is told the right one", async () => {
  const { problems } = await decode("crc8");
  assertStringIncludes(
    problems.filter(({ code }) => code === "checksum")[1].hint,
    "checksum(sum8, from=2) would match",
  );
});
