// Choosing conversations: decode --list, and -w with --only-matching.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { ACK, connection, ip, pcap, RST, SYN, tcp, V4 } from "../io/pcap/build.ts";
import { framecat } from "../support/cli.ts";
import { tempFolder } from "../support/peers.ts";

/** Lines, a slower HTTP exchange, a refused connection, and one that is accepted and then reset. */
function capture() {
  const [lines, http] = [connection(), connection({ ports: [40001, 80] })];
  const back = V4.toReversed();
  return pcap([
    ...[
      lines.open(),
      http.open(),
      http.client("GET /a HTTP/1.1\r\n\r\n"),
      lines.client("ping\n"),
      lines.server("pong\n"),
    ],
    ...[http.server("HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n"), lines.close(), http.close()],
    ...[ip(V4, 6, tcp([40002, 81], 1, 0, SYN)), ip(back, 6, tcp([81, 40002], 0, 2, RST | ACK))],
    ...[connection({ ports: [40003, 82] }).open(), ip(back, 6, tcp([82, 40003], 5001, 0, RST))],
  ].flat());
}

const decode = (...args) => framecat(["decode", ...args], { stdin: capture() });
const listed = async (...args) => (await decode("--list", "-o", "json", ...args)).records;

Deno.test("--list has the protocol, messages, errors and worst latency, and calls a refused connection refused", async () => {
  const rows = (await listed("--sort", "latency")).map((
    row,
  ) => [row.conn, row.protocol, row.messages, row.errors, row.latency, row.how]);
  assertEquals(rows, [
    [2, "http", 2, 0, 0.003, "fin"],
    [1, "lines", 2, 0, 0.001, "fin"],
    [3, undefined, 0, 0, undefined, "refused"],
    [4, undefined, 0, 0, undefined, "reset"],
  ]);
});

Deno.test("--list --where tests a conversation's own fields, or else the records in it", async () => {
  const chosen = async (where) => (await listed("--where", where)).map(({ conn }) => conn);
  assertEquals(await chosen('how == "refused" || protocol == "http"'), [2, 3]);
  assertEquals(await chosen('text == "pong"'), [1]);
});

Deno.test("-w says that it records everything, and with --only-matching keeps whole connections", async () => {
  using folder = tempFolder();
  const path = folder.file("out.pcapng");
  const args = ["-w", path, "--force", "--where", "latency > 2ms"];
  assertStringIncludes((await decode(...args)).stderr, "-w has recorded everything");
  assertStringIncludes((await decode(...args, "--only-matching")).stderr, "keeps 1 of 4 connections");
  const { messages } = await framecat(["decode", path, "-o", "json"]);
  assertEquals(messages.map(({ summary, latency }) => [summary, latency]), [["GET /a", undefined], [
    "200 OK",
    0.003,
  ]]);
  assertEquals([...Deno.readDirSync(folder.path)].length, 1);
});
