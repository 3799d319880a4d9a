import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { gzipSync } from "node:zlib";
import { seededRandom } from "../../../lib/core/random.ts";
import { bytes, hex } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { outputOf, tempFolder, testWith } from "../../support/peers.ts";
import {
  ACK,
  connection,
  eventsOf,
  fragments,
  ip,
  outlineEvents,
  pcap,
  pcapng,
  START,
  tcp,
  udp,
  uint,
  V4,
  V6,
} from "./build.ts";

const datagram = (text, hosts = V4) => ip(hosts, 17, udp([40000, 9000], text));
const data = (events) => events.filter(({ kind }) => kind === "data");
const MACS = "020000000002 020000000001";
const [HI, HI6] = [datagram("hi"), datagram("hi", V6)];
const zeroLength = (packet, at) => packet.with(at, 0).with(at + 1, 0);
const inUdp = udp([40000, 9000], "hi");

/** Frames that all carry the payload "hi". */
const FRAMES = {
  "Ethernet with padding": [
    1,
    bytes(hex(`${MACS} 0800`), ip(V4, 6, tcp([40000, 9000], 1, 1, ACK, "hi")), [0, 0, 0, 0]),
  ],
  "stacked VLANs": [1, bytes(hex(`${MACS} 88a8 0001 8100 0002 86dd`), HI6)],
  "MPLS": [1, bytes(hex(`${MACS} 8847 00010040 00020140`), HI)],
  "PPPoE": [1, bytes(hex(`${MACS} 8864 1100 0001 0020 0021`), HI)],
  "Linux cooked": [113, bytes(hex("0000 0304 0006 0000000000000000 0800"), HI)],
  "Linux cooked v2": [276, bytes(hex("86dd 0000 00000001 0304 00 06 0000000000000000"), HI6)],
  "macOS loopback": [0, bytes(hex("1e000000"), HI6)],
  "OpenBSD loopback": [108, bytes(hex("00000002"), HI)],
  "raw IPv6": [229, HI6],
  "an offloaded zero length": [101, zeroLength(ip(V4, 6, tcp([40000, 9000], 1, 1, ACK, "hi")), 2)],
  "IPv6 options": [101, ip(V6, 0, bytes(hex("3c00 0104 00000000 1100 0104 00000000"), inUdp))],
  "GRE with a key": [101, ip(V4, 47, bytes(hex("2000 86dd 00000007"), HI6))],
  "IPv6 in IPv4": [101, ip(V4, 41, HI6)],
};

Deno.test("every link layer leads to the payload", async () => {
  for (const [name, [linkType, frame]] of Object.entries(FRAMES)) {
    assertEquals(
      outlineEvents(await eventsOf(pcap([frame], { linkType }))),
      ["open", ">hi", "unfinished"],
      name,
    );
  }
});

Deno.test("a routing header gives the final destination", async () => {
  const final = hex("20010db8 00000000 00000000 00000009");
  const [{ conn }] = await eventsOf(pcap([ip(V6, 43, bytes(hex("1102 0001 00000000"), final, inUdp))]));
  assertEquals(conn.server, "[2001:db8::9]:9000");
});

Deno.test("other link types are counted and named", async () => {
  const [{ code, message }] = await eventsOf(pcap([HI, HI], { linkType: 227 }));
  assertEquals(code, "link-type");
  assertStringIncludes(message, "2 packets of link type SocketCAN (227)");
});

Deno.test("pcap is read in both byte orders and resolutions, also joined by cat", async () => {
  const kinds = [true, false].flatMap((little) =>
    [true, false].map((nano) => ({ little, nano, start: START + 123 }))
  );
  const events = await eventsOf(bytes(...kinds.map((kind) => pcap([HI], kind))), { size: 1 });
  assertEquals(data(events).map(({ time }) => time), kinds.map(() => START + 123));
});

/** Two sections of opposite byte orders, with interfaces of different link types and clocks. */
function sections() {
  const [le, be] = [pcapng(true), pcapng(false)];
  return bytes(
    ...[le.section(), le.interface(101), le.interface(0, le.option(2, bytes("lo0")), le.option(9, [9]))],
    le.packet(1, BigInt(START) * 1000n + 1999n, bytes([2, 0, 0, 0], datagram("a"))),
    le.block(0x1234, bytes("unknown")),
    le.old(0, BigInt(START + 2), datagram("b")),
    ...[be.section(), be.interface(228, be.option(9, [0x8a]), be.option(14, uint(8, START / 1e6)))],
    be.packet(0, 512n, datagram("c")),
    be.simple(datagram("d")),
  );
}

Deno.test("pcapng is read over sections, interfaces and kinds of packet, however it is chunked", async () => {
  for (const size of [1, 7, Infinity]) {
    const events = data(await eventsOf(sections(), { size }));
    assertEquals(outlineEvents(events), [">a", ">b", ">c", ">d"]);
    assertEquals(events.map(({ time }) => time - START), [1, 2, 500_000, 500_000]);
  }
});

testWith(["tshark"], "tshark reads the same payloads and times from these files", async () => {
  using folder = tempFolder();
  const le = pcapng(true);
  const frames = Object.values(FRAMES);
  const links = frames.flatMap(([linkType, frame], id) => [le.interface(linkType), le.packet(id, 0n, frame)]);
  async function fields(file, ...names) {
    const args = [
      "-r",
      folder.file("test.pcapng", file),
      "-T",
      "fields",
      ...names.flatMap((name) => ["-e", name]),
    ];
    return new TextDecoder().decode(await outputOf("tshark", args)).trim().split(/\s+/);
  }
  assertEquals(
    await fields(bytes(le.section(), ...links), "udp.payload", "tcp.payload"),
    frames.map(() => "6869"),
  );
  const times = ["1700000000.000001999", "1700000000.000002000", "1700000000.500000000"];
  assertEquals((await fields(sections(), "frame.time_epoch")).slice(0, 3), times);
});

Deno.test("a gzipped capture is one, in any number of members, and other gzip data is not", async () => {
  const file = sections();
  const members = bytes(gzipSync(file.subarray(0, 5)), gzipSync(file.subarray(5)), [0, 0]);
  for (const size of [1, Infinity]) {
    assertEquals(outlineEvents(data(await eventsOf(members, { size }))), [">a", ">b", ">c", ">d"]);
    for (const plain of [gzipSync("text"), gzipSync(""), [0x1f, 0x8b, 0, 0], "\n\r\r\nplain text", "M", ""]) {
      assertEquals(await eventsOf(bytes(plain), { size }), undefined);
    }
  }
});

Deno.test("a file cut short gives all that it holds and says so", async () => {
  const file = pcap([datagram("whole"), datagram("partial")]);
  assertEquals(outlineEvents(await eventsOf(file.subarray(0, -3))), [
    "open",
    ">whole",
    ">part",
    ">3?",
    "!truncated",
    "unfinished",
  ]);
  assertEquals(outlineEvents(await eventsOf(bytes(gzipSync(file)).subarray(0, -3))).slice(2, 4), [
    ">partial",
    "!truncated",
  ]);
  assertEquals(outlineEvents(await eventsOf(file.subarray(0, 20))), ["!truncated"]);
});

Deno.test("damage is reported with its place, at once", async () => {
  const le = pcapng(true);
  const start = bytes(le.section(), le.interface(101));
  const damaged = [
    [bytes(pcap([]), uint(8, 0), uint(8, -1)), "byte 24, where a record gives its size as 4294967311"],
    [bytes(start, le.packet(3, 0n, HI)), "byte 48, where a packet is from interface 3"],
    [bytes(start, le.packet(0, 0n, HI).with(-4, 1)), "does not end with its size"],
    [bytes(start, uint(12, 0)), "a block gives its size as 0"],
  ];
  for (const [file, words] of damaged) assertStringIncludes((await eventsOf(file))[0].message, words);
});

Deno.test("mutated captures give orderly events and never throw", async () => {
  const { client, server, open, close } = connection();
  const talk = [
    open(),
    client("one"),
    server("two".repeat(9), { cut: { id: 1, size: 16 } }),
    client("3"),
    close(),
  ];
  const le = pcapng(true);
  const links = Object.values(FRAMES).flatMap((
    [type, frame],
    id,
  ) => [le.interface(type), le.packet(id, 0n, frame)]);
  const samples = [
    pcap([...talk.flat(), ...fragments(V6, 17, inUdp, 1, 8)]),
    sections(),
    bytes(le.section(), ...links),
  ];
  const random = seededRandom(1);
  const below = (bound) => Math.floor(random() * bound);
  for (let round = 0; round < rounds(600, 3000); round++) {
    const file = samples[Math.max(below(5) - 2, 0)].slice();
    for (let edits = 1 + below(6); edits > 0; edits--) {
      const at = below(file.length);
      file[at] = [0, 255, below(256), file[at] ^ 1 << below(8)][below(4)];
    }
    const open = new Set();
    for (const { kind, conn, count = 1 } of await eventsOf(file, { size: 400, limits: { flows: 2 } }) ?? []) {
      if (kind === "open") open.add(conn.id);
      assert(kind === "problem" || (open.has(conn.id) && count > 0), `round ${round}`);
      if (kind === "close") open.delete(conn.id);
    }
    assertEquals(open.size, 0);
  }
});
