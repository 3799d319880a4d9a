/** The scenarios with many bytes. */

import { createHash } from "node:crypto";
import { shell } from "../bench/row.ts";
import { dial, echoStream, expectBytes, hangUp, randomChunks, writeAll, writeChunks } from "./peers.ts";
import { check, repeat, type Scenario } from "./scenario.ts";

const encoder = new TextEncoder();

/** 10 GB, half of it each way, while other clients come and go. */
export const bulk: Scenario = {
  async run(soak) {
    await soak.start();
    return await soak.checkScaling(5e9, async (size) => {
      await Promise.all([echoStream(soak.port, size), repeat(20, 1, () => soak.checkServing())]);
    });
  },
};

/** curl downloads 1 GB. */
export const download: Scenario = {
  only: ["proxy", "proxy-q"],
  async run(soak) {
    const size = 1e9;
    await soak.start({
      async upstream(conn) {
        await conn.read(new Uint8Array(4096));
        const head = `HTTP/1.1 200 OK\r\nContent-Length: ${size}\r\nConnection: close\r\n\r\n`;
        await writeChunks(conn, [encoder.encode(head), ...randomChunks(size)]);
      },
    });
    const sum = await shell('curl -sS --noproxy "*" "$1" | sha256sum', `http://127.0.0.1:${soak.port}/`);
    const expected = randomChunks(size).reduce((hash, chunk) => hash.update(chunk), createHash("sha256"))
      .digest(
        "hex",
      );
    check(sum.startsWith(expected), `curl got the SHA-256 ${sum.slice(0, 64)}, not ${expected}`);
    return "the hashes match";
  },
};

/** A message of 50 MB, in reads of 1 KB: each chunk is sent when the last has come back. */
export const largeMessage: Scenario = {
  async run(soak) {
    const [size, chunk] = [50e6, [...randomChunks(1000)][0]];
    await soak.start({ flags: ["--client-as", "u32be", "--server-as", "raw"] });
    return await soak.checkScaling(size, async (length) => {
      using conn = await dial(soak.port);
      conn.setNoDelay(true);
      const echoed = (bytes: Uint8Array) => writeAll(conn, bytes).then(() => expectBytes(conn, bytes));
      await echoed(Uint8Array.fromHex(length.toString(16).padStart(8, "0")));
      await repeat(length / chunk.length, 1, () => echoed(chunk));
      await hangUp(conn);
    }, 2 * size);
  },
};
