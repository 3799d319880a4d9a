import { assertEquals } from "@std/assert";
import { bytes, decode, encode, hex } from "../../support/decode.ts";
import { python, testWith } from "../../support/peers.ts";

/** Frames with these sizes of data, as IEEE 1815 lays them out, with crcmod's CRCs. */
const SCRIPT = `from crcmod.predefined import mkCrcFun
for size in map(int, sys.argv[1:]):
  data = bytes(range(size))
  for part in [bytes([5, 0x64, 5 + size, 0xc4, 1, 0, 0, 4])] + [data[i:i + 16] for i in range(0, size, 16)]:
    out(part + mkCrcFun("crc-16-dnp")(part).to_bytes(2, "little"))`;

const SIZES = [0, 1, 16, 17, 250];
const framesOf = (sizes) => python(SCRIPT, { args: sizes.map(String) });
const messageOf = (size) => bytes([5, 0x64, 5 + size], hex("c401000004"), [...Array(size).keys()]);

testWith(["python:crcmod"], "the CRC of every block is taken out, and put back", async () => {
  const wire = await framesOf(SIZES);
  assertEquals((await decode("dnp3", wire)).map((record) => hex(record.hex)), SIZES.map(messageOf));
  assertEquals(await encode("dnp3", SIZES.map(messageOf)), wire);
});

testWith(["python:crcmod"], "a damaged header is skipped, and a damaged block is a problem", async () => {
  const frame = await framesOf([17]);
  const records = await decode("dnp3", bytes(frame.with(2, 200), frame, frame.with(28, 0xff), frame));
  assertEquals(records.map(({ code, size }) => code ?? size), ["skipped", 25, "checksum", 25]);
});
