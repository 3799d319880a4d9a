/** The clients and servers on either side of framecat. Every client checks each byte that comes back. */

import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { check } from "./scenario.ts";

const HOST = "127.0.0.1";

/** A server in this process. */
export interface LocalServer extends Disposable {
  port: number;
}

export function dial(port: number): Promise<Deno.TcpConn> {
  return Deno.connect({ hostname: HOST, port });
}

export async function writeAll(conn: Deno.Conn, bytes: Uint8Array): Promise<void> {
  for (let at = 0; at < bytes.length;) at += await conn.write(bytes.subarray(at));
}

/** Reads exactly these bytes. */
export async function expectBytes(conn: Deno.Conn, expected: Uint8Array): Promise<void> {
  const buffer = new Uint8Array(expected.length);
  for (let at = 0; at < buffer.length;) {
    const count = await conn.read(buffer.subarray(at));
    check(count !== null, `the connection ended after ${at} of ${expected.length} bytes`);
    at += count!;
  }
  check(Buffer.compare(buffer, expected) === 0, "the bytes that came back differ");
}

/** Half-closes, and checks that the other side ends with nothing more. */
export async function hangUp(conn: Deno.Conn): Promise<void> {
  await conn.closeWrite();
  check(await conn.read(new Uint8Array(1)) === null, "more came back than was sent");
}

/** A line of JSON that differs for each number. */
export function message(n: number): Uint8Array {
  return new TextEncoder().encode(`{"sensor":${n},"reading":${n * 7919 % 1000}}\n`);
}

/** Sends a message and waits for its echo. */
export async function roundTrip(conn: Deno.Conn, n: number): Promise<void> {
  await writeAll(conn, message(n));
  await expectBytes(conn, message(n));
}

/** A whole connection for one message. */
export async function exchange(port: number, n: number): Promise<void> {
  using conn = await dial(port);
  await roundTrip(conn, n);
  await hangUp(conn);
}

/** Its length is a prime, so that a buffer that is lost or repeated cannot go unnoticed. */
const RANDOM_BYTES = randomBytes(1_000_003);

/** `size` random bytes, in chunks. They are the same each time. */
export function* randomChunks(size: number): Generator<Uint8Array> {
  for (let left = size; left > 0; left -= RANDOM_BYTES.length) yield RANDOM_BYTES.subarray(0, left);
}

/** Sends chunks, and counts the bytes in `sent` as they go. */
export async function writeChunks(
  conn: Deno.Conn,
  chunks: Iterable<Uint8Array>,
  sent = { bytes: 0 },
): Promise<void> {
  for (const chunk of chunks) {
    await writeAll(conn, chunk);
    sent.bytes += chunk.length;
  }
}

/** Reads exactly these chunks. */
export async function expectChunks(conn: Deno.Conn, chunks: Iterable<Uint8Array>): Promise<void> {
  for (const chunk of chunks) await expectBytes(conn, chunk);
}

/** A whole connection that sends `size` random bytes while it reads their echo. */
export async function echoStream(port: number, size: number, sent?: { bytes: number }): Promise<void> {
  using conn = await dial(port);
  await Promise.all([writeChunks(conn, randomChunks(size), sent), expectChunks(conn, randomChunks(size))]);
  await hangUp(conn);
}

/** Sends back what it reads, until the end. */
export async function echo(conn: Deno.Conn): Promise<void> {
  let buffer = new Uint8Array(1024);
  for (let count; (count = await conn.read(buffer)) !== null;) {
    await writeAll(conn, buffer.subarray(0, count));
    if (count === buffer.length && count < 2 ** 18) buffer = new Uint8Array(2 ** 18);
  }
}

/** Closes each connection after `handle`. A failure there is left for the client to notice. */
export function tcpServer(handle: (conn: Deno.TcpConn) => Promise<void>): LocalServer {
  const listener = Deno.listen({ hostname: HOST, port: 0, tcpBacklog: 4096 });
  (async () => {
    for await (const conn of listener) {
      conn.setNoDelay(true);
      handle(conn).catch(() => {}).then(() => conn.close());
    }
  })();
  return { port: listener.addr.port, [Symbol.dispose]: () => listener.close() };
}

export function udpEcho(): LocalServer {
  const socket = Deno.listenDatagram({ transport: "udp", hostname: HOST, port: 0 });
  (async () => {
    for await (const [bytes, from] of socket) await socket.send(bytes, from);
  })();
  return { port: (socket.addr as Deno.NetAddr).port, [Symbol.dispose]: () => socket.close() };
}

/** One datagram and its echo, from a loopback address that differs for each number. */
export async function udpExchange(port: number, n: number): Promise<void> {
  const hostname = `127.${1 + (n >> 16)}.${n >> 8 & 255}.${n & 255}`;
  const socket = Deno.listenDatagram({ transport: "udp", hostname, port: 0 });
  const giveUp = setTimeout(() => socket.close(), 10_000);
  await socket.send(message(n), { transport: "udp", hostname: HOST, port });
  const [answer] = await socket.receive(new Uint8Array(256)).catch(() => {
    throw new Error(`peer ${n} had no answer`);
  });
  clearTimeout(giveUp);
  socket.close();
  check(Buffer.compare(answer, message(n)) === 0, `peer ${n} had the wrong answer`);
}
