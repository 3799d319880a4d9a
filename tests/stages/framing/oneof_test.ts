import { assertEquals, assertRejects } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { bytes, decode, decodeSteps, encode, hex, outline } from "../../support/decode.ts";
import { fixture, SHARED, testWith } from "../../support/peers.ts";

const UBX = "u16le(magic=b562, at=4, adjust=2, keep) | checksum(ubx, from=2)";
const RTCM = "u16be(magic=d3, mask=0x3ff, adjust=3, keep) | checksum(crc24q)";
const NMEA = "lines | checksum(xor, from=1, to=-3, hex)";

/** How many messages each framer cut, and how many problems of each code there were. */
function counts(records) {
  const groups = Object.groupBy(records, ({ code, layers }) => code ?? layers[1]);
  return Object.fromEntries(Object.entries(groups).map(([name, group]) => [name, group.length]));
}

testWith(
  ["shared"],
  "a GPS receiver's UBX, RTCM and NMEA are told apart, and every checksum holds",
  async () => {
    const cut = async (name) =>
      counts(await decode(`oneof(${UBX}, ${RTCM}, ${NMEA})`, Deno.readFileSync(`${SHARED}/devices/${name}`)));
    assertEquals(await cut("ubx-and-nmea.bin"), { u16le: 300, lines: 8 });
    assertEquals(await cut("ubx-nmea-rtcm.bin"), { u16le: 1, lines: 2, u16be: 7 });
  },
);

Deno.test("lines stand between binary frames that hold line feeds of their own", async () => {
  const input = Deno.readFileSync(fixture("formats/frames-and-lines.bin"));
  const records = await decode("oneof(u16le(magic=b562, at=4, adjust=2), lines)", input);
  assertEquals(counts(records), { u16le: 300, lines: 6 });
  assertEquals([records[0].value, records[1].offset], ["$GNTXT,01,01,02,note 0*53", 27]);
});

const MIXED = 'oneof(u8(magic=aa55), between("<", ">"), fixed(3, magic=ff), lines)';

Deno.test("noise, false starts and frames that lost bytes are skipped, and nothing else is", async () => {
  const one = bytes([0xaa, 0x55, 3], "one");
  const cases = [
    [[one, "<two>", [0xff], "ab", "line\nlast"], ["one", "two", { $hex: "ff6162" }, "line", "last"]],
    [[[0, 1], one, "cut", [0], one], ["!skipped", "one", "!skipped", "one"]],
    [[one.slice(0, -1), one, one], ["!skipped", "one", "one"]],
    [[[0xaa, 0x55, 200], one, one], ["!skipped", "one", "one"]],
    [["cut short", one, "line\n"], ["!skipped", "one", "line"]],
    [[one, one.slice(0, -1)], ["one", "!truncated"]],
  ];
  for (const [parts, expected] of cases) {
    assertEquals(outline(await decode(MIXED, bytes(...parts))), expected);
  }
});

Deno.test("text that never ends is bounded by the limit on a message", async () => {
  const input = bytes("x".repeat(5000), [0xaa, 0x55, 3], "one");
  assertEquals(outline(await decode(MIXED, input, { limits: { message: 64 } })), ["!skipped", "one"]);
});

Deno.test("each kind has its own stages, and later stages read all kinds", async () => {
  const input = bytes([1, 4], "MTI=", "34\n");
  assertEquals(outline(await decode("oneof(u8(magic=01) | base64, lines) | json", input)), [12, 34]);
  assertEquals(outline(await decodeSteps(MIXED, ["<a>b\n"], { transport: "udp" })), ["a", "b"]);
});

Deno.test("a message is encoded by the kind whose magic it has", async () => {
  const as = `oneof(${UBX}, lines(crlf))`;
  // The poll for UBX-MON-VER, from u-blox's protocol description.
  assertEquals(
    await encode(as, [hex("b562 0a04 0000"), "$PUBX,00*33"]),
    bytes(hex("b562 0a04 0000 0e34"), "$PUBX,00*33\r\n"),
  );
  await assertRejects(() => encode(as, [hex("0001")]), UsageError, "none of its pipelines can carry");
});

Deno.test("a framer that has no mark is refused by name", async () => {
  await assertRejects(() => decode("oneof(u16be | json, lines)", ""), UsageError, "frames of u16be begin");
});
