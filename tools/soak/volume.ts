/** The scenarios with many bytes. */

import { createHash } from "node:crypto";
import { shell } from "../bench/row.ts";
import { dial, expectBytes, hangUp, noise, pour, stream, writeAll } from "./peers.ts";
import { check, repeat, type Scenario } from "./scenario.ts";

const encoder = new TextEncoder();

/** 10 GB, half of it each way, while other clients come and go. */
export const bulk: Scenario = {
  async run(trial) {
    await trial.start();
    return await trial.scales(5e9, async (size) => {
      await Promise.all([stream(trial.port, size), repeat(20, 1, () => trial.othersGoOn())]);
    });
  },
};

/** curl downloads 1 GB. */
export const download: Scenario = {
  only: ["proxy", "proxy-q"],
  async run(trial) {
    const size = 1e9;
    await trial.start({
      async upstream(conn) {
        await conn.read(new Uint8Array(4096));
        const head = `HTTP/1.1 200 OK\r\nContent-Length: ${size}\r\nConnection: close\r\n\r\n`;
        await pour(conn, [encoder.encode(head), ...noise(size)]);
      },
    });
    const sum = await shell('curl -sS --noproxy "*" "$1" | sha256sum', `http://127.0.0.1:${trial.port}/`);
    const expected = noise(size).reduce((hash, piece) => hash.update(piece), createHash("sha256")).digest(
      "hex",
    );
    check(sum.startsWith(expected), `curl got the SHA-256 ${sum.slice(0, 64)}, not ${expected}`);
    return "the hashes match";
  },
};

/** A message of 50 MB, in reads of 1 KB: each piece is sent when the last has come back. */
export const largeMessage: Scenario = {
  async run(trial) {
    const [size, piece] = [50e6, [...noise(1000)][0]];
    await trial.start({ flags: ["--client-as", "u32be", "--server-as", "raw"] });
    return await trial.scales(size, async (length) => {
      using conn = await dial(trial.port);
      conn.setNoDelay(true);
      const echoed = (bytes: Uint8Array) => writeAll(conn, bytes).then(() => expectBytes(conn, bytes));
      await echoed(Uint8Array.fromHex(length.toString(16).padStart(8, "0")));
      await repeat(length / piece.length, 1, () => echoed(piece));
      await hangUp(conn);
    }, 2 * size);
  },
};
