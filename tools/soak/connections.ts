/** The scenarios with many connections. */

import { utf8 } from "../../lib/core/bytes.ts";
import { parseAddress } from "../../lib/io/net/address.ts";
import { connect } from "../../lib/io/net/transports.ts";
import {
  dial,
  echo,
  exchange,
  expectBytes,
  hangUp,
  message,
  roundTrip,
  udpExchange,
  writeAll,
} from "./peers.ts";
import { check, eventually, repeat, type Scenario } from "./scenario.ts";
import type { Trial } from "./trial.ts";

const CROWD = 5000;

/** Opens connections that have each been served once. They are closed when the result is disposed of. */
async function gather(trial: Trial, count: number): Promise<Deno.TcpConn[] & Disposable> {
  const conns: Deno.TcpConn[] = [];
  await repeat(count, 250, async (n) => await roundTrip(conns[n] = await dial(trial.port), n));
  return Object.assign(conns, { [Symbol.dispose]: () => conns.forEach((conn) => conn.close()) });
}

/** 5,000 connections at once, which all speak together. Three such crowds come and go. */
export const crowd: Scenario = {
  async run(trial) {
    await trial.start();
    for (let wave = 0; wave < 3; wave++) {
      using conns = await gather(trial, CROWD);
      if (wave === 0) await trial.idles();
      await Promise.all([trial.othersGoOn(), ...conns.map(roundTrip)]);
      await Promise.all(conns.map(hangUp));
    }
    return "three crowds of 5,000 were served";
  },
};

/** 50,000 connections in a row, each for one message. */
export const short: Scenario = {
  async run(trial) {
    await trial.start();
    return await trial.scales(50_000, (count) => repeat(count, 1, (n) => exchange(trial.port, n)));
  },
};

/** Passing a reset on must cost no more when 5,000 other connections are open. */
export const resets: Scenario = {
  only: ["proxy", "proxy-q"],
  async run(trial) {
    let resetting = false;
    // Closing a socket with bytes unread resets it.
    const readOne = async (conn: Deno.Conn) => void await conn.read(new Uint8Array(1));
    await trial.start({ upstream: (conn) => resetting ? readOne(conn) : echo(conn) });
    const cost = async () => {
      const before = trial.subject.cpu();
      resetting = true;
      await repeat(1000, 1, async (n) => {
        using conn = await dial(trial.port);
        await writeAll(conn, message(n));
        // The server's FIN comes before its reset, so only a write finds that out.
        await conn.read(new Uint8Array(1)).catch(() => {});
        for (let refused = false; !refused;) await conn.write(message(n)).catch(() => refused = true);
      });
      resetting = false;
      return trial.subject.cpu() - before;
    };
    const alone = await cost();
    using conns = await gather(trial, CROWD);
    const crowded = await cost();
    await Promise.all(conns.map(roundTrip));
    const seen = `1,000 took ${alone.toFixed(2)} s of CPU alone, and ${crowded.toFixed(2)} s in a crowd`;
    check(crowded < 3 * alone, seen);
    return seen;
  },
};

/** Clients that reset their connections to a mock, each leaving a compressor in the middle of its stream. */
export const desertions: Scenario = {
  only: ["listen", "listen-q"],
  async run(trial) {
    await trial.start({
      replies: ["--client-as", "lines", "--server-as", "gzip | lines", "--reply", "pong"],
    });
    return await trial.scales(10_000, (count) =>
      repeat(count, 1, async () => {
        const socket = await connect(parseAddress(`:${trial.port}`));
        await socket.write(utf8("ping\n"));
        await socket.read();
        socket.reset();
      }));
  },
};

/** More clients than descriptors: those who are connected go on, and new ones are served once there is room. */
export const descriptors: Scenario = {
  async run(trial) {
    const limit = 128;
    await trial.start({ prelude: `ulimit -n ${limit}` });
    using first = await dial(trial.port);
    await writeAll(first, message(0));
    const flood: Deno.TcpConn[] = [];
    await repeat(4 * limit, 1, async () => flood.push(await dial(trial.port)));
    const open = () => trial.subject.descriptors();
    await eventually(() => open() >= limit - 1, () => `only ${open()} of ${limit} descriptors were used`);
    await expectBytes(first, message(0));
    await repeat(100, 1, (n) => roundTrip(first, n));
    await trial.idles();
    for (const conn of flood) conn.close();
    await eventually(() => trial.othersGoOn().then(() => true, () => false), () => "it did not recover");
    return `${flood.length} clients for ${limit} descriptors`;
  },
};

/** 100,000 UDP peers. The table of flows is full long before that, and from then on memory must be flat. */
export const peers: Scenario = {
  async run(trial) {
    await trial.start({ udp: true, flags: ["--idle", "15s"] });
    let next = 0;
    const visit = (count: number) => repeat(count, 50, () => udpExchange(trial.port, next++));
    await visit(20_000);
    return await trial.scales(100_000, visit);
  },
};
