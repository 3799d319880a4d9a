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
import type { SoakRun } from "./run.ts";

const MANY_CONNECTIONS = 5000;

/** Opens connections that have each been served once. They are closed when the result is disposed of. */
async function openConnections(soak: SoakRun, count: number): Promise<Deno.TcpConn[] & Disposable> {
  const conns: Deno.TcpConn[] = [];
  await repeat(count, 250, async (n) => await roundTrip(conns[n] = await dial(soak.port), n));
  return Object.assign(conns, { [Symbol.dispose]: () => conns.forEach((conn) => conn.close()) });
}

/** 5,000 connections at once, which all speak together. That is done three times. */
export const crowd: Scenario = {
  async run(soak) {
    await soak.start();
    for (let wave = 0; wave < 3; wave++) {
      using conns = await openConnections(soak, MANY_CONNECTIONS);
      if (wave === 0) await soak.checkIdle();
      await Promise.all([soak.checkServing(), ...conns.map(roundTrip)]);
      await Promise.all(conns.map(hangUp));
    }
    return "three crowds of 5,000 were served";
  },
};

/** 50,000 connections in a row, each for one message. */
export const short: Scenario = {
  async run(soak) {
    await soak.start();
    return await soak.checkScaling(50_000, (count) => repeat(count, 1, (n) => exchange(soak.port, n)));
  },
};

/** Passing a reset on must cost no more when 5,000 other connections are open. */
export const resets: Scenario = {
  only: ["proxy", "proxy-q"],
  async run(soak) {
    let resetting = false;
    // Closing a socket with bytes unread resets it.
    const readOne = async (conn: Deno.Conn) => void await conn.read(new Uint8Array(1));
    await soak.start({ upstream: (conn) => resetting ? readOne(conn) : echo(conn) });
    const cost = async () => {
      const before = soak.framecat.cpu();
      resetting = true;
      await repeat(1000, 1, async (n) => {
        using conn = await dial(soak.port);
        await writeAll(conn, message(n));
        // The server's FIN comes before its reset, so only a write finds that out.
        await conn.read(new Uint8Array(1)).catch(() => {});
        for (let refused = false; !refused;) await conn.write(message(n)).catch(() => refused = true);
      });
      resetting = false;
      return soak.framecat.cpu() - before;
    };
    const alone = await cost();
    using conns = await openConnections(soak, MANY_CONNECTIONS);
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
  async run(soak) {
    await soak.start({
      replies: ["--client-as", "lines", "--server-as", "gzip | lines", "--reply", "pong"],
    });
    return await soak.checkScaling(10_000, (count) =>
      repeat(count, 1, async () => {
        const socket = await connect(parseAddress(`:${soak.port}`));
        await socket.write(utf8("ping\n"));
        await socket.read();
        socket.reset();
      }));
  },
};

/** More clients than descriptors: connected clients are still served, and new clients once there is room. */
export const descriptors: Scenario = {
  mostlyWaits: true,
  async run(soak) {
    const limit = 128;
    await soak.start({ prelude: `ulimit -n ${limit}` });
    using first = await dial(soak.port);
    await writeAll(first, message(0));
    const flood: Deno.TcpConn[] = [];
    await repeat(4 * limit, 1, async () => flood.push(await dial(soak.port)));
    const open = () => soak.framecat.descriptors();
    await eventually(() => open() >= limit - 1, () => `only ${open()} of ${limit} descriptors were used`);
    await expectBytes(first, message(0));
    await repeat(100, 1, (n) => roundTrip(first, n));
    await soak.checkIdle();
    for (const conn of flood) conn.close();
    await eventually(() => soak.checkServing().then(() => true, () => false), () => "it did not recover");
    return `${flood.length} clients for ${limit} descriptors`;
  },
};

/** How long a silent UDP peer is remembered. */
const IDLE_MS = 5000;

/** 100,000 UDP peers. The table of flows is full long before that, and from then on memory must be flat. */
export const peers: Scenario = {
  async run(soak) {
    await soak.start({ scheme: "udp", flags: ["--idle", `${IDLE_MS}ms`] });
    let next = 0;
    const visit = (count: number) => repeat(count, 50, () => udpExchange(soak.port, next++));
    // Memory grows with the peers until the first of them are forgotten.
    for (const began = performance.now(); performance.now() - began < IDLE_MS * 1.2;) await visit(2000);
    return await soak.checkScaling(100_000, visit);
  },
};
