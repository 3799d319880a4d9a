/** The scenarios in which peers try to make framecat hold much memory. */

import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect, type TLSSocket } from "node:tls";
import { gzipSync } from "node:zlib";
import { concat, utf8 } from "../../lib/core/bytes.ts";
import { u32be, u32le } from "../../lib/protocols/common/build.ts";
import { dial, expectBytes, hangUp, randomChunks, writeAll } from "./peers.ts";
import type { SoakRun } from "./run.ts";
import { check, repeat, type Scenario } from "./scenario.ts";

const MiB = 2 ** 20;

/** The bound on memory under these loads. */
const MAX_HOSTILE_BYTES = 400e6;

/** `count` clients each send the same bytes, and stay connected until all of them have been decoded. */
function holders(count: number, as: string, makeBytes: () => Uint8Array, flags: string[] = []): Scenario {
  return {
    only: ["listen", "proxy"],
    async run(soak) {
      const bytes = makeBytes();
      await soak.start({
        flags: ["--client-as", as, "--server-as", "raw", ...flags],
        maxPeak: MAX_HOSTILE_BYTES,
      });
      const conns: Deno.TcpConn[] = [];
      await repeat(count, 50, async (n) => {
        const conn = conns[n] = await dial(soak.port);
        await Promise.all([writeAll(conn, bytes), expectBytes(conn, bytes)]);
      });
      await soak.checkIdle(120_000);
      await soak.checkServing();
      await Promise.all(conns.map((conn) => hangUp(conn).then(() => conn.close())));
      return `${count} × ${bytes.length} bytes`;
    },
  };
}

/** A Zstandard frame without an end, whose output fills a window of 2^`windowLog` bytes with line breaks far apart. */
function openZstdFrame(windowLog: number): Uint8Array {
  const blockBytes = 2 ** 17;
  const run = (byte: number, size: number) =>
    concat([u32le(size << 3 | 2).subarray(0, 3), Uint8Array.of(byte)]);
  const line = concat([run(0x78, blockBytes), run(0x0a, 1)]);
  const header = Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, 0, windowLog - 10 << 3);
  return concat([header, ...Array(2 ** windowLog / blockBytes).fill(line)]);
}

const withLength = (body: Uint8Array) => concat([u32be(body.length), body]);

/** PostgreSQL's start-up message, and then 1.6 MB of prepared statements that the server never answers. */
function preparedStatements(): Uint8Array {
  const sized = (body: Uint8Array) => concat([u32be(body.length + 4), body]);
  const parse = (n: number) =>
    concat([utf8("P"), sized(utf8(`s${n}\0select '${"x".repeat(16_000)}'\0\0\0`))]);
  return concat([sized(utf8("\0\x03\0\0user\0u\0\0")), ...Array.from({ length: 100 }, (_, n) => parse(n))]);
}

/** 300 connections, each far enough into a Zstandard stream to fill a window of 8 MiB. */
export const windows: Scenario = holders(300, "zstd | lines", () => openZstdFrame(23));

/** 10 connections with the window of `zstd --long=27`. */
export const longWindows: Scenario = holders(10, "zstd | lines", () => openZstdFrame(27));

/** 500 connections, each 2 MB into a frame of 3 MB. */
export const openFrames: Scenario = holders(500, "u32be", () => concat([u32be(3e6), ...randomChunks(2e6)]));

/** 300 connections whose protocol has much to remember. */
export const statements: Scenario = holders(300, "postgres", preparedStatements);

/** One client sends large messages through a proxy, each compressed with gzip. */
function largeMessages(count: number, as: string, makeBody: () => Uint8Array, flags: string[]): Scenario {
  const makeBytes = () => concat(Array(count).fill(withLength(gzipSync(makeBody()))));
  return { ...holders(1, as, makeBytes, flags), only: ["proxy"] };
}

/** NULs take six times their size as JSON, and four times as escapes. */
const nuls = () => new Uint8Array(57 * MiB);

/** Six messages in quick succession, which each expand to 57 MiB of NULs. */
export const expansion: Scenario = largeMessages(6, "u32be | gzip | text", nuls, ["-o", "json"]);

/** The same under `auto`, which also expands several of them to find their layers. */
export const expansionAuto: Scenario = largeMessages(6, "auto", nuls, ["-o", "json"]);

/** One such message, in the other formats that print all of it. */
export const expansionFull: Scenario = largeMessages(1, "u32be | gzip | text", nuls, ["--full"]);
export const expansionCsv: Scenario = largeMessages(1, "u32be | gzip | text", nuls, ["-o", "csv"]);

/** Six messages that each expand to 60 MiB of UTF-16. */
export const wideText: Scenario = largeMessages(
  6,
  "auto",
  () => Buffer.alloc(60 * MiB, "5 € each ", "utf16le"),
  [],
);

function millionNames(): Uint8Array {
  const members = Array.from({ length: 1e6 }, (_, n) => `"${String(n).padStart(57, "n")}":1`);
  return utf8(`{${members.join(",")}}`);
}

/** 60 MiB of JSON with a million different names. */
export const names: Scenario = largeMessages(1, "u32be | gzip | json", millionNames, ["-o", "json"]);

/** A TLS connection that has had these bytes echoed; undefined if it was turned away. */
async function tlsClient(soak: SoakRun, bytes: Uint8Array): Promise<TLSSocket | undefined> {
  const socket = connect({ host: "127.0.0.1", port: soak.port, rejectUnauthorized: false });
  if (!await once(socket, "secureConnect").catch(() => {})) return undefined;
  socket.write(bytes);
  let received = 0;
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    check(
      chunk.equals(bytes.subarray(received, received += chunk.length)),
      "the bytes that came back differ",
    );
    if (received === bytes.length) return socket;
  }
  throw new Error(`the connection ended after ${received} of ${bytes.length} bytes`);
}

/** Of `count` TLS clients, `served` stay connected after 100 KB each, and the others are turned away. */
function tlsClients(count: number, served: number): Scenario["run"] {
  return async (soak) => {
    await soak.start({ scheme: "tls", flags: ["--as", "raw"], maxPeak: MAX_HOSTILE_BYTES });
    const [bytes] = randomChunks(100_000);
    const sockets: TLSSocket[] = [];
    await repeat(count, 20, () => tlsClient(soak, bytes).then((socket) => socket && sockets.push(socket)));
    check(sockets.length === served, `${sockets.length} connections were served, not ${served}`);
    await soak.checkIdle();
    await Promise.all(sockets.map((socket) => once(socket.end().resume(), "close")));
    return `${served} of ${count} connections were served`;
  };
}

/** 2,000 TLS connections. */
export const tlsCrowd: Scenario = { only: ["listen-q"], run: tlsClients(2000, 2000) };

/** More TLS connections than the default limits have room for. */
export const tlsExcess: Scenario = { only: ["proxy"], run: tlsClients(2500, 2048) };
