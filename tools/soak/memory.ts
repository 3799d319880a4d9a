/** The scenarios in which peers try to make framecat hold much memory. */

import { once } from "node:events";
import { connect, type TLSSocket } from "node:tls";
import { gzipSync } from "node:zlib";
import { concat, utf8 } from "../../lib/core/bytes.ts";
import { u32be, u32le } from "../../lib/protocols/common/build.ts";
import { dial, expectBytes, hangUp, randomChunks, writeAll } from "./peers.ts";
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

/** One message that expands to 57 MiB of NULs, which take six times that as JSON. */
export const expansion: Scenario = holders(
  1,
  "u32be | gzip | text",
  () => withLength(gzipSync(new Uint8Array(57 * MiB))),
  ["-o", "json"],
);

/** 2,000 TLS connections stay open after 100 KB each. */
export const tlsCrowd: Scenario = {
  async run(soak) {
    await soak.start({ scheme: "tls", maxPeak: MAX_HOSTILE_BYTES });
    const [bytes] = randomChunks(100_000);
    const sockets: TLSSocket[] = [];
    await repeat(2000, 20, async (n) => {
      const socket = sockets[n] = connect({ host: "127.0.0.1", port: soak.port, rejectUnauthorized: false });
      await once(socket, "secureConnect");
      socket.write(bytes);
      let received = 0;
      for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
        check(
          chunk.equals(bytes.subarray(received, received += chunk.length)),
          "the bytes that came back differ",
        );
        if (received === bytes.length) break;
      }
    });
    await soak.checkIdle();
    await Promise.all(sockets.map((socket) => once(socket.end().resume(), "close")));
    return `${sockets.length} connections were served`;
  },
};
