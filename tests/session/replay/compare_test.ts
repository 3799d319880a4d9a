// Differences that the records alone do not show.

import { assertEquals, assertMatch } from "@std/assert";
import { gzipSync } from "node:zlib";
import { ACK, connection, FIN, pcap, RST } from "../../io/pcap/build.ts";
import { framecat } from "../../support/cli.ts";
import { bytes, chunked, hex } from "../../support/decode.ts";
import { testWith } from "../../support/peers.ts";
import { pythonServer, read, tcpServer, write } from "../../support/sockets.ts";

/** Replays one request, whose recorded answer is followed by a packet with the flags `ending`. */
async function replay(port, answer, args, ending = FIN) {
  const { client, server, open } = connection();
  const pieces = chunked(bytes(answer), () => 1400);
  const stdin = pcap([
    ...open(),
    client("?"),
    ...pieces.map((piece) => server(piece)),
    server("", { flags: ending | ACK }),
  ]);
  const line = ["replay", "-", `:${port}`, "--compare", "-o", "json", "--client-as", "raw", ...args];
  const { code, problems } = await framecat(line, { stdin });
  return {
    code,
    said: problems.filter(({ code }) => code === "differs").map(({ message }) => message).join(),
  };
}

async function compare(recorded, now, as, ...args) {
  using server = tcpServer((conn) => read(conn, 1).then(() => write(conn, now)));
  return await replay(server.port, recorded, ["--server-as", as, ...args]);
}

const SAME = { code: 0, said: "" };
const filler = (last) => bytes(new Uint8Array(9000).fill(0xee), last);

Deno.test("--compare: every byte of a problem is compared", async () => {
  const tooLarge = (last) => bytes(hex("2329"), filler(last));
  const cases = [
    [filler, "u16be(magic=aa55)"],
    [filler, "json"],
    [tooLarge, "u16be", "--max-message", "1KiB"],
    [(last) => gzipSync(filler(last)), "gzip | u16be(magic=aa55)"],
  ];
  await Promise.all(cases.map(async ([make, as, ...args]) => {
    const [same, changed, longer] = await Promise.all(
      [[1], [2], [1, 1]].map((last) => compare(make([1]), make(last), as, ...args)),
    );
    assertEquals([same, changed.code, longer.code], [SAME, 1, 1], as);
    if (make === filler) assertMatch(changed.said, /byte 9000: recorded 01, now 02/);
  }));
});

Deno.test("--compare: a field that is ignored does not make an equal problem beside it differ", async () => {
  const answer = (at) => bytes(hex("aa55 0008"), `{"at":${at}}`, filler([]));
  assertEquals(await compare(answer(1), answer(2), "u16be(magic=aa55) | json", "--ignore", "at"), SAME);
});

Deno.test("--compare: a large integer differs from the same digits in a string", async () => {
  const big = "9007199254740993";
  const padded = (last) => `[${"0,".repeat(20_000)}${last}]`;
  const cases = [
    ["json", `{"id":${big}}`, `{"id":"${big}"}`],
    ["json", padded(big), padded(`"${big}"`)],
    ["msgpack", hex("91 cf0020000000000001"), bytes(hex("91 b0"), big)],
    ["cbor", hex("f97e00"), bytes(hex("63"), "NaN")],
  ];
  await Promise.all(cases.map(async ([as, number, string]) => {
    assertMatch((await compare(number, string, as)).said, /recorded the number \w+, now the string "\w+"/);
  }));
  assertEquals(await compare(`{"id":${big}}`, `{ "id": ${big} }`, "json"), SAME);
  assertEquals(await compare(`{"id":${big}}`, `{"id":"${big}"}`, "json", "--ignore", "id"), SAME);
});

testWith(["python"], "--compare: a reset differs from a close", async () => {
  await using resetting = await pythonServer(`
while True:
    conn, _ = server.accept()
    conn.recv(1)
    conn.send(b"ok")
    conn.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    conn.close()`);
  using closing = tcpServer((conn) => read(conn, 1).then(() => write(conn, "ok")));
  const ends = ({ port }, recorded) => replay(port, "ok", [], recorded);
  const differs = (how) => ({ code: 1, said: `The server ends differently: ${how}` });
  assertEquals(
    await Promise.all([ends(resetting, FIN), ends(closing, RST), ends(resetting, RST), ends(closing, FIN)]),
    [differs("recorded a close, now a reset"), differs("recorded a reset, now a close"), SAME, SAME],
  );
});
