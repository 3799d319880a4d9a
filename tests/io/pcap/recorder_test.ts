import { assert, assertEquals, assertThrows } from "@std/assert";
import { SystemError } from "../../../lib/core/errors.ts";
import { CaptureFile } from "../../../lib/io/pcap/write/file.ts";
import { MAX_SEGMENT_BYTES, Recorder } from "../../../lib/io/pcap/write/recorder.ts";
import { bytes } from "../../support/decode.ts";
import { tempFolder, testWith } from "../../support/peers.ts";
import { dissect } from "../../support/wireshark.ts";
import { eventsOf, outlineEvents } from "./build.ts";

const START = 1_700_000_000_000_001;
const filled = (length, first = 0x80) => Uint8Array.from({ length }, (_, i) => first + i * 7);

/** The events of one connection. A step is `[dir, bytes]`, or `[dir]` for a FIN. */
function conversation(conn, steps, ending = { how: "fin", by: "client" }) {
  return [
    { kind: "open", conn },
    ...steps.map(([dir, bytes]) => ({ kind: bytes ? "data" : "end", conn, dir, bytes })),
    { kind: "close", conn, ...ending },
  ];
}

function record(path, events, options) {
  const file = new CaptureFile(path, options);
  const recorder = new Recorder(file);
  events.forEach((event, i) => recorder.add({ time: START + i, ...event }));
  file.close();
  return path;
}

const tcp = { id: 1, transport: "tcp", client: "10.0.0.1:50001", server: "10.0.0.2:50002" };

testWith(["tshark"], "Wireshark sees a handshake, data and FINs at their times", async () => {
  using folder = tempFolder();
  const events = conversation(tcp, [["c2s", filled(3)], ["c2s"], ["s2c", filled(5)], ["s2c"]]);
  const fields = ["frame.time_epoch", "ip.src", "tcp.flags", "tcp.seq", "tcp.ack"];
  const rows = await dissect(record(folder.file("a.pcapng"), events), fields);
  assertEquals(
    rows.map((row) => [...fields.map((name) => row[name]), row.payload, ...row.remarks].join(" ")),
    [
      "1700000000.000001000 10.0.0.1 0x0002 0 0 ",
      "1700000000.000001000 10.0.0.2 0x0012 0 1 ",
      "1700000000.000001000 10.0.0.1 0x0010 1 1 ",
      "1700000000.000002000 10.0.0.1 0x0018 1 1 80878e",
      "1700000000.000003000 10.0.0.1 0x0011 4 1 ",
      "1700000000.000003000 10.0.0.2 0x0010 1 5 ",
      "1700000000.000004000 10.0.0.2 0x0018 1 5 80878e959c",
      "1700000000.000005000 10.0.0.2 0x0011 6 5 ",
      "1700000000.000005000 10.0.0.1 0x0010 5 7 ",
    ],
  );
});

testWith(["tshark"], "Wireshark has no remark on any transport, family, size or ending", async () => {
  using folder = tempFolder();
  const sizes = [
    ...Array(20).fill(MAX_SEGMENT_BYTES),
    39,
    MAX_SEGMENT_BYTES,
    40,
    ...Array(200).fill(1),
    200_000,
    32_767,
    32_767,
  ];
  const download = sizes.map((size) => ["s2c", filled(size)]);
  const chat = [["c2s", filled(1)], ["s2c", filled(2)], ["c2s", filled(1001)]];
  const events = [
    [tcp, download],
    [{ transport: "tcp", client: "[::1]:50001", server: "[fe80::1%eth0]:50002" }, download],
    [{ transport: "tls", client: "10.0.0.1:50003", server: "[2001:db8::1]:50002" }, chat],
    [{ transport: "tcp", client: "10.0.0.1:50004", server: "db:50002" }, [], { how: "error", reason: "no" }],
    [{ transport: "unix", client: "unix:", server: "unix:/run/a:1" }, chat],
    [{ transport: "unix", client: "unix:", server: "unix:/run/a:1" }, chat, { how: "unfinished" }],
    [{ ...tcp, transport: "udp" }, [...chat, ["c2s", filled(0)], ["c2s", filled(65_507)]], { how: "idle" }],
    [{ transport: "udp", client: "[::1]:50001", server: "[::1]:50002" }, [["c2s", filled(65_527)]], {
      how: "idle",
    }],
  ].flatMap(([conn, ...rest], i) => conversation({ ...conn, id: i + 1 }, ...rest));
  const rows = await dissect(record(folder.file("a.pcapng"), events));
  assertEquals(rows.flatMap((row) => row.remarks), []);
  const sent = events.map(({ bytes }) => bytes?.toHex() ?? "").join("");
  assert(rows.map((row) => row.payload).join("") === sent, "the payloads differ");
});

testWith(["tshark"], "a reset comes from the side that made it", async () => {
  using folder = tempFolder();
  const path = record(folder.file("a.pcapng"), conversation(tcp, [], { how: "reset", by: "server" }));
  const last = (await dissect(path, ["ip.src"])).at(-1);
  assertEquals([last["ip.src"], last.remarks], ["10.0.0.2", ["Connection reset (RST)"]]);
});

Deno.test("events that were cloned one by one, as for a Worker, are recorded under their connection's id", async () => {
  using folder = tempFolder();
  const first = conversation(tcp, [["c2s", bytes("a")], ["s2c", bytes("b")]]);
  const second = conversation({ ...tcp, id: 2, client: "10.0.0.1:50003" }, [["c2s", bytes("c")], [
    "c2s",
    bytes("d"),
  ]]);
  const events = first.flatMap((event, i) => [event, second[i]]).map((event) => structuredClone(event));
  const read = await eventsOf(Deno.readFileSync(record(folder.file("a.pcapng"), events)));
  const of = (id) => outlineEvents(read.filter(({ conn }) => conn.id === id));
  assertEquals([of(1), of(2)], [["open", ">a", "<b", "fin"], ["open", ">c", ">d", "fin"]]);
});

Deno.test("a relay's recording keeps the upstream's port, which auto takes as evidence", async () => {
  using folder = tempFolder();
  const events = [{ ...tcp, upstreamPort: 5432 }, { ...tcp, id: 2 }].flatMap((conn) =>
    conversation(conn, [])
  );
  const read = await eventsOf(Deno.readFileSync(record(folder.file("a.pcapng"), events)));
  const opened = read.filter(({ kind }) => kind === "open");
  assertEquals(opened.map(({ conn }) => conn.upstreamPort), [5432, undefined]);
});

Deno.test("a file is private, and is overwritten only by force", () => {
  using folder = tempFolder();
  const mode = (path) => Deno.statSync(path).mode & 0o777;
  assertEquals(mode(record(folder.file("new.pcapng"), [])), 0o600);
  const old = folder.file("old.pcapng", "precious".repeat(100));
  assertThrows(() => new CaptureFile(old), SystemError, "--force");
  assertEquals(Deno.readTextFileSync(old), "precious".repeat(100));
  assertEquals(mode(record(old, [], { force: true })), 0o600);
  assertEquals(Deno.readFileSync(old), Deno.readFileSync(folder.file("new.pcapng")));
  assertThrows(() => new CaptureFile(folder.file("none/a")), SystemError, "no such file");
  folder.file("series-00007.pcapng", "x");
  assertThrows(
    () => new CaptureFile(folder.file("series.pcapng"), { rotate: 1e6 }),
    SystemError,
    "series-00007",
  );
});

testWith(["tshark"], "a rotation keeps the last files, and each opens by itself", async () => {
  using folder = tempFolder();
  const chunks = Array.from({ length: 15 }, (_, i) => filled(3000, i));
  const events = conversation(tcp, chunks.map((bytes) => ["c2s", bytes]), { how: "unfinished" });
  record(folder.file("a.pcapng"), events, { rotate: 12_000, keep: 2 });
  const names = [...Deno.readDirSync(folder.path)].map(({ name }) => name).sort();
  assertEquals(names, ["a-00004.pcapng", "a-00005.pcapng"]);
  assert(names.every((name) => Deno.statSync(folder.file(name)).size <= 12_000));
  const rows = (await Promise.all(names.map((name) => dissect(folder.file(name))))).flat();
  assertEquals(rows, chunks.slice(9).map((bytes) => ({ remarks: [], payload: bytes.toHex() })));
});
