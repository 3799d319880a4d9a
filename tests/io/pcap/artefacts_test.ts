// What a capture adds to the traffic, or does to it.

import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { bytes, hex } from "../../support/decode.ts";
import { fixture } from "../../support/peers.ts";
import {
  ACK,
  connection,
  eventsOf,
  ip,
  outlineEvents,
  pcap,
  pcapng,
  PSH,
  RST,
  START,
  SYN,
  udp,
  V4,
  V6,
} from "./build.ts";

const decodeFixture = (name, ...args) => framecat(["decode", fixture(`pcap/${name}`), "-o", "json", ...args]);
const decode = (stdin, ...args) => framecat(["decode", "--as", "lines", "-o", "json", ...args], { stdin });
const outlineOf = async (packets, options) => outlineEvents(await eventsOf(pcap(packets), options)).join(" ");
const values = ({ messages }) => messages.map(({ value }) => value);
const datagram = (text, port = 40000) => ip(V4, 17, udp([port, 53], text));

Deno.test("a keep-alive probe that begins a capture is not data", async () => {
  const result = await decodeFixture("keepalive-first-packet.pcap");
  const four = [{ op: "get", key: "alpha" }, { ok: true, v: 1 }, { op: "get", key: "beta" }, {
    ok: true,
    v: 22,
  }];
  assertEquals([result.code, values(result)], [0, [...four, ...four]]);
  assertStringIncludes(result.stderr, "keep-alive probe");
});

Deno.test("a first byte is a probe only if it behaves as one", async () => {
  const cases = [
    [({ client, server }) => [client("\0"), server(), 9, client("ab")], ">ab"],
    [({ client, server }) => [client("?"), server(), 9, client("?", { at: 0 }), client("ab")], ">ab"],
    [({ client, server }) => [server("\0"), client("\0"), server(), client(), 9, server("ab")], "<ab"],
    [({ client }) => [client("\0"), client("ab")], ">\0 >ab"],
    [({ client, server }) => [client("\0", { flags: ACK | PSH }), server(), 9, client("ab")], ">\0 >ab"],
    [({ client, server }) => [client("?"), server("ab")], ">? <ab"],
  ];
  for (const [packets, expected] of cases) {
    assertEquals(await outlineOf(packets(connection())), `open ${expected} unfinished`);
  }
});

Deno.test("a datagram that was captured on two interfaces is shown once, and counted", async () => {
  const result = await decodeFixture("any-bridge-udp-twice.pcap");
  assertEquals(values(result), [0, 1, 2].map((i) => `jobs.done:${i}|c`));
  assertStringIncludes(result.stderr, "passed over 3 copies");
});

Deno.test("a datagram that was really sent again is kept", async () => {
  const le = pcapng(true), same = ip(V6, 17, udp([1, 2], "x"));
  const shown = async (...sightings) => {
    const packets = sightings.map(([id, ms]) => le.packet(id, BigInt(START + 1000 * ms), same));
    const events = await eventsOf(bytes(le.section(), le.interface(101), le.interface(101), ...packets));
    return events.filter(({ kind }) => kind === "data").length;
  };
  assertEquals(await shown([0, 0], [0, 0], [1, 1], [1, 1]), 2);
  assertEquals(await shown([0, 0], [1, 1000]), 2);
});

Deno.test("a stray reset or SYN does not end a connection", async () => {
  for (const name of ["tcp-stray-rst.pcap", "tcp-syn-in-established.pcap"]) {
    const { code, messages, stderr } = await decodeFixture(name, "--as", "u32be");
    assertEquals([code, messages.map(({ conn, value }) => `${conn} ${value}`)], [0, ["1 abcdef", "1 two"]]);
    assertStringIncludes(stderr, "1 stray packet");
  }
});

Deno.test("a reset that is only near the expected number stands unless data follows", async () => {
  for (const [later, expected] of [["b", "open >a >b unfinished"], ["", "open >a reset"]]) {
    const { client, server, open } = connection();
    const reset = connection().server("", { flags: RST, at: 500 });
    assertEquals(await outlineOf([...open(), client("a"), server(), reset, 5, client(later)]), expected);
  }
});

Deno.test("a SYN in mid-connection begins a new one once it is answered or followed", async () => {
  const [old, next] = [connection(), connection({ numbers: [70_000, 9] })];
  const before = [...old.open(), old.client("a"), next.client("", { flags: SYN })];
  assertEquals(await outlineOf([...before, next.client("b")]), "open >a unfinished open >b unfinished");
  const refusal = next.server("", { flags: RST | ACK, acks: 0 });
  assertEquals(await outlineOf([...before, refusal]), "open >a unfinished open reset");
});

Deno.test("a reset's record is no earlier than the records before it", async () => {
  const { client, server, open } = connection();
  const packets = [...open(), client("a\n"), server("", { flags: RST }), 1, datagram("b"), 3, datagram("c")];
  const { records } = await decode(pcap(packets));
  const times = records.map(({ time }) => time);
  assert(records.some(({ how }) => how === "reset"));
  assertEquals(times, times.toSorted());
});

Deno.test("traffic that is not selected neither evicts what is, nor changes the numbers", async () => {
  const { client, open } = connection();
  const flood = Array.from({ length: 50 }, (_, i) => datagram("?", 10_000 + i));
  const stdin = pcap([
    ...open(),
    client("one and"),
    ...flood,
    client(" all\n"),
    ip(V4, 17, udp([5, 9000], "last")),
  ]);
  const selected = await decode(stdin, "--port", "9000", "--max-flows", "20");
  assertEquals([selected.code, values(selected)], [0, ["one and all", "last"]]);
  const listed = (await framecat(["decode", "--list", "--max-flows", "20", "-o", "json"], { stdin })).records;
  assertEquals(selected.messages[1].conn, listed.find(({ from }) => from === "10.0.0.1:5").conn);
});

Deno.test("gaps in flows that are not selected cost the selected ones nothing", async () => {
  const { client, open } = connection({ ports: [40000, 80] });
  const [opening, first, second] = [open(), client("a"), client("b")];
  const others = Array.from({ length: 9 }, (_, i) => connection({ ports: [40000 + i, 9000] }))
    .flatMap(({ client, open }) => [...open(), (client("?"), client("x".repeat(999)))]);
  const options = { limits: { buffered: 8000 }, selection: { ports: [80] } };
  assertEquals(await outlineOf([...opening, second, ...others, first], options), "open >a >b unfinished");
});

/** A pcap and a pcapng file of the datagrams "0" to "6", each with where its fourth record starts and has its size. */
function filesToDamage() {
  const packets = Array.from({ length: 7 }, (_, i) => datagram(`${i}`));
  const le = pcapng(true);
  const ng = (some) =>
    bytes(le.section(), le.interface(101), ...some.map((p) => le.packet(0, BigInt(START), p)));
  return [[pcap, 8], [ng, 4]].map(([make, field]) => {
    const at = make(packets.slice(0, 3)).length;
    return { file: make(packets), at, sizeAt: at + field };
  });
}

Deno.test("reading goes on after damage, however the file is chunked", async () => {
  for (const { file, at, sizeAt } of filesToDamage()) {
    const inserted = (junk) => bytes(file.subarray(0, at), junk, file.subarray(at));
    const cases = [
      [inserted("tcpdump: listening on eth0\n"), "012!3456"],
      [inserted(new Uint8Array(4099)), "012!3456"],
      [file.slice().fill(0xff, at, at + 20), "012!456"],
      [file.with(sizeAt, file[sizeAt] + 20), "012!456"],
      [file.with(sizeAt + 1, 0x40), "012!456"],
      [bytes(file.subarray(0, at), file.subarray(at + 13)), "012!456"],
    ];
    for (const [i, [damaged, expected]] of cases.entries()) {
      for (const size of [1, 50, Infinity]) {
        const outline = outlineEvents(await eventsOf(damaged, { size })).join("");
        assertEquals(outline.replace(/open|>|invalid|unfinished/g, ""), expected, `case ${i} by ${size}`);
      }
    }
    const result = await decode(cases[0][0]);
    assertEquals([result.code, values(result).join("")], [1, "0123456"]);
    assertMatch(result.problems[0].message, new RegExp(`damaged at byte ${at},.*skipped 27 bytes`));
  }
});

Deno.test("records whose writer left out the original length are not damage", async () => {
  const packets = ["a", "b", "c"].map((text) => ({ frame: datagram(text), length: 0 }));
  assertEquals(await outlineOf(packets, { size: 5 }), "open >a >b >c unfinished");
});

Deno.test("a file that was meant to be a capture says what it is, and what to do", async () => {
  const cases = [
    ["tcpdump-X-text.pcap", /this is tcpdump's text.*tcpdump -w FILE/],
    ["powershell-redirected.pcap", /PowerShell rewrote this capture.*-w FILE/],
  ];
  for (const [name, advice] of cases) {
    const { code, stdout, stderr } = await decodeFixture(name);
    assertEquals([code, stdout], [2, ""]);
    assertMatch(stderr, advice);
    const asked = await decodeFixture(name, "--as", "raw");
    assertEquals([asked.code, asked.messages.length], [0, 1]);
    assertMatch(asked.stderr, advice);
  }
  const stdin = bytes("\r\n\r\n\r\n", hex("1c000000 4d3c2b1a 0100 0000"));
  assertMatch((await framecat(["decode"], { stdin })).stderr, cases[1][1]);
  assertEquals(
    (await framecat(["decode"], { stdin: bytes("12:00:00.000000 IP address assigned\n") })).code,
    0,
  );
});
