// Tunnels and link layers, built from their specifications and read by tshark too.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { seededRandom } from "../../../lib/core/random.ts";
import { framecat } from "../../support/cli.ts";
import { bytes, hex } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { fixture, tempFolder, testWith } from "../../support/peers.ts";
import { dissect } from "../../support/wireshark.ts";
import {
  connection,
  eventsOf,
  fragments,
  ip,
  outlineEvents,
  pcap,
  pcapng,
  udp,
  uint,
  V4,
  V6,
} from "./build.ts";

const OUTER = [[10, 9, 0, 1], [10, 9, 0, 2]];
const MACS = "020000000002 020000000001";
const etherType = (packet) => packet[0] >> 4 === 6 ? "86dd" : "0800";
const ethernet = (packet) => bytes(hex(`${MACS} ${etherType(packet)}`), packet);
const overUdp = (port, ...parts) => ip(OUTER, 17, udp([50000, port], bytes(...parts)));
const overGre = (header, ...parts) => ip(OUTER, 47, bytes(hex(header), ...parts));
const vxlan = (id, packet) => overUdp(4789, hex("08000000"), uint(3, id), [0], ethernet(packet));
const gtp = (id, packet) => overUdp(2152, hex("30ff"), uint(2, packet.length), uint(4, id), packet);
const geneve = (packet) => overUdp(6081, hex("0200 6558 00000700 01020301 aabbccdd"), ethernet(packet));

const snap = (packet) => bytes(hex(`aaaa03000000 ${etherType(packet)}`), packet);
const wifi = (control, rest, ...body) =>
  bytes(hex(`${control} 0000 ${MACS} 020000000003 1000 ${rest}`), ...body);
const subframe = (packet) => bytes(hex(MACS), uint(2, 8 + packet.length), snap(packet));
const pktap = (packet) =>
  bytes(hex("6c000000 01000000 01000000"), "en0", new Uint8Array(93), ethernet(packet));

/** For each way to carry an IP packet: the link type, and the frame. */
const CARRIERS = {
  "VXLAN": (p) => [101, vxlan(1, p)],
  "VXLAN-GPE": (p) => [101, overUdp(4790, hex(`0c0000 ${p[0] >> 4 === 6 ? "02" : "01"} 00000100`), p)],
  "Geneve with an option": (p) => [101, geneve(p)],
  "Geneve with bare IP": (p) => [101, overUdp(6081, hex(`0000 ${etherType(p)} 00000700`), p)],
  "GTP-U": (p) => [101, gtp(1, p)],
  "GTP-U with an extension": (p) => [
    101,
    overUdp(2152, hex("34ff"), uint(2, p.length + 8), hex("00000001 0000 00 85 01 1009 00"), p),
  ],
  "GRE over UDP": (p) => [101, overUdp(4754, hex(`2000 ${etherType(p)} 00000007`), p)],
  "ERSPAN I": (p) => [101, overGre("0000 88be", ethernet(p))],
  "ERSPAN II": (p) => [101, overGre("1000 88be 00000001 1000 0001 00000000", ethernet(p))],
  "ERSPAN III": (p) => [101, overGre("1000 22eb 00000001 2000 0001 00000000 0000 0000", ethernet(p))],
  "ERSPAN III with a subheader": (p) => [
    101,
    overGre("1000 22eb 00000001 2000 0001 00000000 0000 0001 0c000000 00000000", ethernet(p)),
  ],
  "TZSP with tags": (p) => [101, overUdp(37008, hex("01 00 0001 00 0a01c0 01"), ethernet(p))],
  "TZSP with Wi-Fi": (p) => [101, overUdp(37008, hex("01 00 0012 01"), wifi("0801", "", snap(p)))],
  "Wi-Fi in Aruba's GRE": (p) => [101, overGre("0000 8200", wifi("8801", "0000", snap(p)))],
  "PBB": (p) => [1, bytes(hex(`${MACS} 88a8 0001 88e7 00000100`), ethernet(p))],
  "GTP-U in Geneve in VXLAN": (p) => [101, vxlan(1, geneve(gtp(2, p)))],
  "Wi-Fi with QoS and HT control": (p) => [105, wifi("8881", "0000 00000000", snap(p))],
  "Wi-Fi with four addresses": (p) => [105, wifi("8803", "020000000004 0000", snap(p))],
  "Wi-Fi with an A-MSDU": (p) => [105, wifi("8801", "8000", subframe(p))],
  "radiotap with two bitmaps, a timer, padding and a checksum": (p) => [
    127,
    bytes(
      hex("0000 1900 03000080 00000000 00000000 0102030405060708 30"),
      wifi("8801", "0000 0000", snap(p), "FCS!"),
    ),
  ],
  "PPI": (p) => [192, bytes(hex("0000 0800 69000000"), wifi("0801", "", snap(p)))],
  "AVS": (p) => [163, bytes(hex("80211001 00000040"), new Uint8Array(56), wifi("0801", "", snap(p)))],
  "Prism": (p) => [119, bytes(hex("44000000 90000000"), new Uint8Array(136), wifi("0801", "", snap(p)))],
  "NFLOG": (p) => [
    239,
    bytes(
      [p[0] >> 4 === 6 ? 10 : 2],
      hex("000000 0500 0a00 00000000"),
      uint(2, p.length + 4, true),
      [9, 0],
      p,
    ),
  ],
  "pktap": (p) => [258, pktap(p)],
};

/** A capture with each carrier's name as a datagram inside it, in IPv4 and in IPv6. */
function everyCarrier() {
  const le = pcapng(true);
  const frames = Object.entries(CARRIERS).flatMap(([name, carry], i) =>
    [V4, V6].map((hosts) => carry(ip(hosts, 17, udp([40000 + i, 9000], name))))
  );
  return bytes(
    le.section(),
    ...frames.flatMap(([type, frame], id) => [le.interface(type), le.packet(id, 0n, frame)]),
  );
}
const NAMES = Object.keys(CARRIERS).flatMap((name) => [name, name]);

const decode = (stdin, ...args) => framecat(["decode", "--as", "lines", "-o", "json", ...args], { stdin });
const outlineOf = async (packets, options) => outlineEvents(await eventsOf(pcap(packets, options))).join(" ");
const datagram = (text) => ip(V4, 17, udp([40000, 9000], text));

Deno.test("every carrier is opened, and --port selects inside it", async () => {
  const { code, messages } = await decode(everyCarrier(), "--port", "9000");
  assertEquals([code, messages.map(({ value }) => value)], [0, NAMES]);
});

testWith(["tshark"], "tshark finds the same datagrams in every carrier", async () => {
  using folder = tempFolder();
  const rows = await dissect(folder.file("all.pcapng", everyCarrier()));
  assertEquals(rows.map(({ payload }) => new TextDecoder().decode(hex(payload.split("|").at(-1)))), NAMES);
});

Deno.test("captures from mirrors, firewalls, macOS and Windows give their messages", async () => {
  const pktap149 = Deno.readFileSync(fixture("pcap/macos-pktap-258.pcap")).with(20, 149).with(21, 0);
  const files = [
    "aws-mirror-vxlan.pcap",
    "erspan-type2.pcap",
    "macos-pktap-258.pcap",
    "nflog.pcap",
    "netsh-wifi-linktype105.pcapng",
    "pktmon-wifi-labelled-ethernet.pcapng",
  ].map((name) => Deno.readFileSync(fixture(`pcap/${name}`)));
  for (const stdin of [...files, pktap149]) {
    const { code, records } = await framecat(["decode", "--host", "10.1.0.9", "-o", "value"], { stdin });
    assertEquals([code, records], [0, [
      { op: "get", key: "alpha" },
      { ok: true, v: 1 },
      { op: "get", key: "beta" },
      { ok: true, v: 22 },
    ]]);
  }
  assertEquals(await outlineOf([ethernet(datagram("private use"))], { linkType: 149 }), "!link-type");
});

testWith(["tshark"], "each packet of an A-MSDU is read", async () => {
  using folder = tempFolder();
  const frame = wifi("8801", "8000", subframe(datagram("one")), [0, 0, 0], subframe(datagram("two")));
  const file = pcap([frame], { linkType: 105 });
  assertEquals((await decode(file)).messages.map(({ value }) => value), ["one", "two"]);
  assertEquals((await dissect(folder.file("a.pcap", file)))[0].payload, "6f6e65|74776f");
});

Deno.test("--outer shows a tunnel's own datagrams, and selects by them", async () => {
  const file = pcap([vxlan(1, datagram("hi"))]);
  const { messages } = await framecat(["decode", "--outer", "--port", "4789", "--as", "raw", "-o", "json"], {
    stdin: file,
  });
  assertEquals(messages.map(({ to, size }) => [to, size]), [["10.9.0.2:4789", 8 + 14 + 20 + 8 + 2]]);
  assertStringIncludes((await decode(file, "--port", "4789")).stderr, "(VXLAN); --outer shows them");
});

Deno.test("ordinary datagrams on a tunnel's port are kept", async () => {
  const payloads = [
    bytes("just text, and long enough to pass for a header or two"),
    bytes(),
    bytes(hex(`08000000 00000100 ${MACS} 0800`), "Everything but an IP header"),
    bytes(hex(`08000000 00000100 ${MACS} 1234`), "an unknown type"),
    hex("3201 0004 00000000 0001 0000"), // GTP's echo request
    new Uint8Array(80),
  ];
  const ports = [4789, 4790, 8472, 6081, 2152, 4754, 37008];
  const stdin = pcap(ports.flatMap((port) => payloads.map((payload) => overUdp(port, payload))));
  const { messages } = await framecat(["decode", "--as", "raw", "-o", "json"], { stdin });
  assertEquals(
    messages.map(({ hex }) => hex),
    ports.flatMap(() => payloads.map((payload) => payload.toHex())),
  );
});

Deno.test("the same addresses in two tunnels are two conversations, whatever id each direction has", async () => {
  const cases = [
    { ids: [[1, 1], [2, 2]], numbers: [[1000, 5000], [1000, 5000]] },
    { ids: [[1, 11], [2, 12]], numbers: [[1000, 5000], [2000, 6000]] },
  ];
  for (const { ids, numbers } of cases) {
    const [a, b] = ["a", "b"].map((name, i) => {
      const { client, server, open } = connection({ numbers: numbers[i] });
      const [up, down] = ids[i].map((id) => (packet) => vxlan(id, packet));
      const [syn, synAck] = open();
      return [up(syn), down(synAck), up(client(`${name}?\n`)), down(server(`${name}!\n`))];
    });
    const { messages } = await decode(pcap([a[0], b[0], b[1], a[1], a[2], b[2], b[3], a[3]]));
    assertEquals(messages.map(({ conn, value }) => `${conn} ${value}`), ["1 a?", "2 b?", "2 b!", "1 a!"]);
  }
  const answer = (text) => ip(V4.toReversed(), 17, udp([9000, 40000], text));
  const packets = [
    vxlan(1, datagram("a")),
    vxlan(2, datagram("b")),
    vxlan(2, answer("B")),
    vxlan(7, answer("A")),
  ];
  assertEquals((await decode(pcap(packets))).messages.map(({ conn }) => conn), [1, 2, 2, 1]);
});

Deno.test("fragments with one id in two tunnels are not mixed", async () => {
  const [a, b] = ["a", "b"].map((text) => fragments(V4, 17, udp([1, 2], text.repeat(12)), 5, 16));
  assertEquals(
    await outlineOf([vxlan(1, a[0]), vxlan(2, b[0]), vxlan(2, b[1]), vxlan(1, a[1])]),
    `open >${"b".repeat(12)} open >${"a".repeat(12)} unfinished unfinished`,
  );
});

Deno.test("a connection stays one when its tunnel changes, or it is also seen outside", async () => {
  const { client, server, open } = connection();
  const [[syn, synAck], a, b, c] = [open(), client("a"), server("b"), client("c")];
  const whole = "open >a <b >c unfinished";
  assertEquals(
    await outlineOf([gtp(1, syn), gtp(2, synAck), gtp(1, a), gtp(3, b), gtp(4, a), gtp(4, c)]),
    whole,
  );
  assertEquals(
    await outlineOf([syn, synAck, a, b, c].flatMap((packet) => [packet, vxlan(1, packet)])),
    whole,
  );
});

Deno.test("what a mirror or a firewall cut off is a gap", async () => {
  const cut = datagram("abcdef").subarray(0, -3);
  const erspan = CARRIERS["ERSPAN II"](cut)[1];
  assertEquals(await outlineOf([erspan]), "open >abc >3? unfinished");
  assertEquals(
    await outlineOf([bytes(CARRIERS.NFLOG(cut)[1], [0])], { linkType: 239 }),
    "open >abc >3? unfinished",
  );
});

Deno.test("mutated carriers never throw", async () => {
  const random = seededRandom(1), original = everyCarrier();
  for (let round = 0; round < rounds(40, 200); round++) {
    const file = original.map((byte, at) => at >= 28 && random() < 0.01 ? random() * 256 : byte);
    const kinds = (await eventsOf(file, { size: 1000 })).map(({ kind }) => kind);
    assertEquals(
      kinds.filter((kind) => kind === "open").length,
      kinds.filter((kind) => kind === "close").length,
    );
  }
});

Deno.test("what is not opened is named", async () => {
  const arp = bytes(hex(`${MACS} 0806`), new Uint8Array(28));
  const esp = ethernet(ip(V4, 50, new Uint8Array(16)));
  const frames = [
    esp,
    esp,
    esp,
    arp,
    ethernet(overUdp(4789, hex("08000000 00000100"), arp)),
    arp.with(12, 0x12),
  ];
  assertStringIncludes(
    (await decode(pcap(frames, { linkType: 1 }))).stderr,
    "6 packets of protocols other than TCP and UDP: 3 IPsec ESP (encrypted), 2 ARP, 1 EtherType 0x1206",
  );
  const radiotap = (flags, frame) => bytes(hex(`0000 0900 02000000 ${flags}`), frame);
  const air = [
    radiotap("00", wifi("0841", "", new Uint8Array(60))),
    radiotap("50", wifi("0801", "", snap(datagram("x")))),
  ];
  assertStringIncludes(
    (await decode(pcap(air, { linkType: 127 }))).stderr,
    "1 encrypted 802.11, 1 802.11 with a bad checksum",
  );
});
