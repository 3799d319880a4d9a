import { assertEquals } from "@std/assert";
import { limitsWith } from "../../../lib/core/limits.ts";
import { seededRandom } from "../../../lib/core/random.ts";
import { PacketTraffic } from "../../../lib/io/pcap/traffic.ts";
import {
  ACK,
  connection,
  eventsOf,
  FIN,
  fragments,
  ip,
  outlineEvents,
  pcap,
  RST,
  START,
  SYN,
  udp,
  V4,
  V6,
} from "./build.ts";

const outlineOf = async (packets, options) => outlineEvents(await eventsOf(pcap(packets), options));

/** A stream cut into segments that overlap and repeat, some in fragments, all shuffled. `loss` drops some. */
function mangled(seed, loss) {
  const random = seededRandom(seed);
  const below = (bound) => Math.floor(random() * bound);
  const stream = Uint8Array.from({ length: 1 + below(6000) }, () => below(256));
  const numbers = [seed % 3 ? below(2 ** 32) : 2 ** 32 - 1 - below(stream.length), 7];
  const { client, open, close } = connection({ hosts: seed % 2 ? V4 : V6, numbers });
  const opening = open();
  const seen = new Array(stream.length).fill(null);
  const packets = [];
  function send(from, to) {
    const cut = random() < 0.3 ? { id: packets.length, size: 8 * (1 + below(12)) } : undefined;
    const pieces = [client(stream.subarray(from, to), { at: from, cut })].flat();
    if (random() < loss) return;
    for (let at = from; at < Math.min(to, stream.length); at++) seen[at] = stream[at];
    packets.push(...pieces, ...pieces.filter(() => random() < 0.2));
  }
  for (let at = 0; at < stream.length;) {
    if (random() < 0.3) send(Math.max(at - below(200), 0), at + 1 + below(200));
    send(at, at += 1 + below(300));
  }
  const shuffled = packets.map((packet) => [random(), packet]).sort(([a], [b]) => a - b).map(([, p]) => p);
  return { file: pcap([...opening, ...shuffled, ...close()]), seen };
}

for (const [name, loss] of [["comes back whole", 0], ["has exact gaps where segments were dropped", 0.25]]) {
  Deno.test(`a stream that is shuffled, repeated, overlapped and fragmented ${name}`, async () => {
    for (let seed = 0; seed < 120; seed++) {
      const { file, seen } = mangled(seed, loss);
      const events = await eventsOf(file, { size: 1000 });
      const found = events.flatMap(({ kind, bytes, count }) =>
        kind === "data" ? [...bytes] : kind === "gap" ? new Array(count).fill(null) : []
      );
      assertEquals(found.join(), seen.join(), `seed ${seed}`);
      assertEquals(
        events.filter(({ kind }) => kind === "problem" || kind === "close").map(({ how }) => how),
        ["fin"],
      );
    }
  });
}

Deno.test("keep-alives add no bytes, also as the first thing seen", async () => {
  const { client, server } = connection();
  const packets = [
    client("", { at: -1 }),
    client("ab"),
    client("?", { at: 1 }),
    server(),
    server("?", { at: -1 }),
  ];
  assertEquals(await outlineOf([...packets, client("c"), server("d")]), [
    "open",
    ">ab",
    ">c",
    "<d",
    "unfinished",
  ]);
});

Deno.test("the client is who opened the connection, or else has the higher port", async () => {
  const low = () => connection({ ports: [20, 9000] });
  const clientOf = async (packets) => (await eventsOf(pcap(packets)))[0].conn.client;
  assertEquals(await clientOf(low().open()), "10.0.0.1:20");
  assertEquals(await clientOf(low().open().slice(1)), "10.0.0.1:20");
  assertEquals(await clientOf([low().client("x")]), "10.0.0.2:9000");
  assertEquals(await clientOf([ip(V6, 17, udp([53, 9000], "x"))]), "[2001:db8::1]:53");
});

Deno.test("ports used again begin a new connection, with or without its handshake", async () => {
  const [a, b, c, d] = [[1, 2], [1, 2], [9e4, 9e5], [2e9, 3e9]].map((numbers) => connection({ numbers }));
  const packets = [
    a.open(),
    a.client("a"),
    a.close(),
    b.open(),
    b.client("b"),
    c.open(),
    c.client("c"),
    d.client("d"),
  ];
  assertEquals(
    (await outlineOf(packets.flat())).join(" "),
    "open >a fin open >b unfinished open >c unfinished open >d unfinished",
  );
});

Deno.test("what is repeated after the close opens nothing", async () => {
  const { client, open, close } = connection();
  const packets = [...open(), client("a"), ...close()];
  assertEquals(await outlineOf([...packets, ...packets.slice(2)]), ["open", ">a", "fin"]);
});

Deno.test("a second SYN-ACK with another number does not displace the one that was taken", async () => {
  const { client, server, open } = connection();
  const other = connection({ numbers: [1000, 1e8] }).server("", { flags: SYN | ACK });
  assertEquals(await outlineOf([...open(), other, client("a"), server("b")]), [
    "open",
    ">a",
    "<b",
    "unfinished",
  ]);
});

Deno.test("bytes on their way at a reset still count", async () => {
  const { client, server, open } = connection();
  const events = await eventsOf(pcap([...open(), server("a"), client("", { flags: RST }), server("b")]));
  assertEquals([outlineEvents(events), events.at(-1).by], [["open", "<a", "<b", "reset"], "client"]);
});

Deno.test("one direction alone has no gaps in the other", async () => {
  const { client, server, open } = connection();
  const packets = [open()[0], client("a"), (server("unseen"), client("b")), client("", { flags: FIN | ACK })];
  assertEquals(await outlineOf(packets), ["open", ">a", ">b", "unfinished"]);
});

Deno.test("an answer captured before its request comes after it", async () => {
  const { client, server, open } = connection();
  const [opening, first, second, answer] = [open(), client("one"), client("two"), server("ok")];
  assertEquals(await outlineOf([...opening, answer, second, first]), [
    "open",
    ">one",
    ">two",
    "<ok",
    "unfinished",
  ]);
});

Deno.test("acknowledged bytes that were not captured are a gap, in their turn", async () => {
  const { client, server, open } = connection();
  const packets = [
    ...open(),
    (client("lost"), server("1")),
    client("next"),
    server("2"),
    (server("tail"), client()),
  ];
  const later = [3, ip(V4, 17, udp([1, 2], "later"))];
  assertEquals(
    (await outlineOf([...packets, ...later])).join(" "),
    "open >4? <1 >next <2 open >later <4? unfinished unfinished",
  );
});

Deno.test("a wrong ACK loses no bytes", async () => {
  const { client, server, open } = connection();
  const packets = [...open(), client("a", { acks: 3 }), 5, server("bcd")];
  assertEquals(await outlineOf(packets), ["open", ">a", "<bcd", "unfinished"]);
});

Deno.test("a retransmission fills its hole however late it comes in a file", async () => {
  const { client, open } = connection();
  const [opening, first, second] = [open(), client("one"), client("two")];
  assertEquals(await outlineOf([...opening, second, 600, first]), ["open", ">one", ">two", "unfinished"]);
});

Deno.test("snapped bytes are a gap of their count", async () => {
  const { client, open } = connection();
  const snapped = (packet, size) => ({ frame: packet.subarray(0, size), length: packet.length });
  const packets = [...open(), snapped(client("abcdef"), 42), snapped(client("gh"), 36), client("i")];
  assertEquals(await outlineOf(packets), ["open", ">ab", ">4?", ">2?", ">i", "unfinished"]);
  assertEquals(await outlineOf([snapped(ip(V4, 17, udp([1, 2], "abcd")), 29)]), [
    "open",
    ">a",
    ">3?",
    "unfinished",
  ]);
});

Deno.test("a datagram that lacks a fragment is a problem, and a repeated fragment is none", async () => {
  const [a, b, c] = fragments(V6, 17, udp([1, 2], "0123456789abcdef"), 5, 8);
  assertEquals(await outlineOf([c, a, b, b]), ["open", ">0123456789abcdef", "unfinished"]);
  assertEquals(await outlineOf([c, a]), ["!fragments"]);
});

Deno.test("a lost fragment is reported for the flow that is selected by its number, and for no other", async () => {
  const [first, , last] = fragments(V4, 17, udp([1, 2], "0123456789abcdef"), 5, 8);
  const whole = [ip(V4, 17, udp([1, 2], "a")), ip(V4, 17, udp([3, 4], "b"))];
  const problems = async (id, ...cut) =>
    (await outlineOf([...whole, ...cut], { selection: { conns: [id] } })).filter((event) => event[0] === "!");
  assertEquals([await problems(1, first, last), await problems(2, first, last)], [["!fragments"], []]);
  // Without the first fragment, only the hosts are known.
  assertEquals(await problems(2, last), ["!fragments"]);
});

Deno.test("a silent live source gives up on its gaps, and then its idle flows", () => {
  const events = [];
  const traffic = new PacketTraffic({ limits: limitsWith(), emit: (event) => events.push(event) });
  const { client, open } = connection();
  for (const bytes of [...open(), (client("lost"), client("held")), ip(V4, 17, udp([1, 2], "u"))]) {
    traffic.packet({ linkType: 101, time: START, bytes, originalLength: bytes.length });
  }
  const after = (seconds) => (traffic.advance(START + seconds * 1e6), outlineEvents(events.splice(0)));
  assertEquals([after(1), after(31), after(121)], [["open", "open", ">u"], [">4?", ">held"], ["idle"]]);
});

Deno.test("each limit is named once, and no byte is lost to it", async () => {
  const conns = Array.from({ length: 20 }, (_, i) => connection({ ports: [40000 + i, 9000] }));
  const holed = conns.flatMap(({ client, open }) => [...open(), (client("?"), client("x".repeat(999)))]);
  for (const limits of [{ flows: 4 }, { reassembly: 1000 }, { buffered: 5000 }]) {
    const events = await eventsOf(pcap(holed), { limits });
    const named = events.filter(({ kind }) => kind === "problem").map(({ message }) =>
      /--max-(\w+)/.exec(message)[1]
    );
    assertEquals(named, Object.keys(limits));
    assertEquals(events.filter(({ kind }) => kind === "data").length, 20);
    assertEquals(events.findIndex(({ kind }) => kind === "data") < 10, true);
  }
});

Deno.test("endless fragments are dropped at the limit", async () => {
  const lone = Array.from(
    { length: 3000 },
    (_, id) => ip(V4, 6, new Uint8Array(64), { id, offset: 8, more: true }),
  );
  assertEquals(await outlineOf(lone, { limits: { reassembly: 100_000 } }), ["!too-large"]);
});
