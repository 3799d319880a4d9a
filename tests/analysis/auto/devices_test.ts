// What serial devices send, and lengths that are no plain count of bytes.

import { assertEquals } from "@std/assert";
import { integer, join, Rng } from "../../../tools/eval/primitives.ts";
import { decodeSteps, hex } from "../../support/decode.ts";
import { fixture, outputOf, SHARED, tempFolder, testWith } from "../../support/peers.ts";
import { findings, lengths, ofType, times, wires } from "./support.ts";

const UBX = "u16le(magic=b562, at=4, adjust=2, keep)";

/** The pipeline that is found for a file, and how many messages and problems it gives, which it must give pasted too. */
async function cut(bytes) {
  const records = await decodeSteps("auto", [bytes]);
  const [as] = findings(records);
  if (as) assertEquals(wires(await decodeSteps(as, [bytes])), wires(records), as);
  return [as, wires(records).length, ofType(records, "problem").length];
}

testWith(["shared"], "real devices' streams are cut to their counts", async () => {
  const file = (name) => cut(Deno.readFileSync(`${SHARED}/devices/${name}`));
  assertEquals(await file("ubx-and-nmea.bin"), [`oneof(${UBX}, lines)`, 308, 0]);
  assertEquals(await file("ubx-nmea-rtcm.bin"), [
    `oneof(u16be(magic=d3, adjust=3, keep), ${UBX}, lines)`,
    10,
    0,
  ]);
  assertEquals((await file("mavlink2.bin")).slice(1), [3412, 0]);
  assertEquals((await file("log.dlt")).slice(1), [105, 0]);
});

Deno.test("lost bytes, lines among frames, and HDLC are found", async () => {
  const file = (name) => cut(Deno.readFileSync(fixture(name)));
  assertEquals(await file("formats/fixed-one-byte-lost.bin"), ["fixed(24, magic=5aa5)", 199, 1]);
  assertEquals(await file("formats/frames-and-lines.bin"), [`oneof(${UBX}, lines)`, 306, 0]);
  assertEquals(await file("auto/lines-and-frames.bin"), [`oneof(${UBX}, lines)`, 820, 0]);
  assertEquals(await file("formats/hdlc-byte-stuffing.bin"), ["hdlc", 5, 0]);
});

Deno.test("a second size of message is not taken for lost bytes", async () => {
  const rng = new Rng(1);
  const frames = times(100, (n) => join([0x5a, 0xa5, n], rng.bytes(n % 30 === 29 ? 9 : 21)));
  assertEquals((await cut(join(...frames)))[0], undefined);
});

const padded = (frame, unit) => join(frame, new Uint8Array(-frame.length & unit - 1));
const berLength = (size) => size < 128 ? [size] : size < 256 ? [0x81, size] : join([0x82], integer(size, 2));

/** The pipeline to be found, and how to make a frame of a random body and a counter. */
const FRAMINGS = {
  "u16le(scale=4, at=2, total, keep)": (body, n) =>
    padded(join([0x35, n], integer(1 + Math.ceil(body.length / 4), 2, true), body), 4),
  "u16be(align=4, at=2, keep, show)": (body, n) => padded(join([0x40, n], integer(body.length, 2), body), 4),
  "u16be(padding=u8@6, at=4, adjust=2, keep, show)": (body) =>
    padded(join([1, 6, 0, 1], integer(body.length, 2), [-body.length & 7, 0], body), 8),
  "u16be(mask=0xfff, at=1, keep, show)": (body, n) =>
    join([0xa7], integer(n % 16 << 12 | body.length, 2), body),
  "berlength(at=16, keep)": (body) =>
    join(hex("060e2b34020b01010e01030101000000"), berLength(body.length), body),
  "hexadecimal(digits=4)": (body) => join(body.length.toString(16).padStart(4, "0"), body),
  "dle": (body, n) =>
    join([0x10, 2, 0x41], [n, ...body].flatMap((byte) => byte === 0x10 ? [byte, byte, 0] : byte), [0x10, 3]),
};

for (const [as, frameOf] of Object.entries(FRAMINGS)) {
  Deno.test(`${as} is found`, async () => {
    const rng = new Rng(2);
    const frames = times(40, (n) => frameOf(rng.bytes(rng.between(3, 400)), n));
    const records = await decodeSteps("auto", [join(...frames)]);
    assertEquals([findings(records), wires(records)], [[as], lengths(frames)]);
  });
}

Deno.test("one LDAP request is enough, and what SASL then wraps is searched anew", async () => {
  const bind = hex("300c 020101 6007 020103 0400 8000");
  const rng = new Rng(3);
  const wrapped = times(6, (n) => join(integer(40 + 7 * n, 4), rng.bytes(40 + 7 * n)));
  const steps = [bind, ...wrapped].flatMap((frame) => [frame, { wait: 1000 }]);
  const records = await decodeSteps("auto", steps, { transport: "tcp" });
  assertEquals([findings(records)[0], findings(records).at(-1)], ["ber", "u32be"]);
  assertEquals(wires(records), lengths([bind, ...wrapped]));
});

testWith(["git"], "git's packets are cut by their hex lengths, though most are lines too", async () => {
  using folder = tempFolder();
  await outputOf("git", ["init", "-q", "--bare", folder.path]);
  const env = { GIT_PROTOCOL: "version=2" };
  const greeting = await outputOf("git", ["upload-pack", "--advertise-refs", folder.path], { env });
  const lines = greeting.filter((byte) => byte === 0x0a).length;
  assertEquals(await cut(greeting), ["hexadecimal(digits=4, min=4, total, show)", lines + 1, 0]);
  // The request of the example in gitprotocol-pack(5).
  const request = "0033git-upload-pack /project.git\0host=myserver.com\0";
  assertEquals(wires(await decodeSteps("auto", [request, { wait: 1000 }], { transport: "tcp" })), [0x33]);
});
