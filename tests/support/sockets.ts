// Plain sockets and small servers on loopback, for talking to framecat.

import { bytes } from "./decode.ts";
import { start } from "./cli.ts";
import { PYTHON } from "./peers.ts";

/** Writes all of the text or bytes. */
export async function write(conn, data) {
  for (let rest = bytes(data); rest.length > 0;) rest = rest.subarray(await conn.write(rest));
}

/** Reads to the end, or until there are `length` bytes, and gives them as text. */
export async function read(conn, length = Infinity) {
  let all = bytes();
  for (
    let buffer = new Uint8Array(65536), count;
    all.length < length && (count = await conn.read(buffer)) !== null;
  ) {
    all = bytes(all, buffer.subarray(0, count));
  }
  return new TextDecoder().decode(all);
}

/** Connects, sends, half-closes and gives the whole answer. */
export async function exchange(target, data) {
  using conn = await Deno.connect(
    typeof target === "number" ? { hostname: "127.0.0.1", port: target } : target,
  );
  await write(conn, data);
  await conn.closeWrite();
  return await read(conn);
}

/** A TCP server in this process, for `using`. Each connection is closed after `handle`. */
export function tcpServer(handle, port = 0) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port });
  (async () => {
    for await (const conn of listener) {
      Promise.resolve(handle(conn)).catch(() => {}).then(() => conn[Symbol.dispose]());
    }
  })();
  return { port: listener.addr.port, [Symbol.dispose]: () => listener.close() };
}

/** A {@linkcode tcpServer} that sends back what it gets. */
export function echoServer() {
  return tcpServer(async (conn) => {
    for (let buffer = new Uint8Array(65536), count; (count = await conn.read(buffer)) !== null;) {
      await write(conn, buffer.subarray(0, count));
    }
  });
}

/** A UDP socket, for `using`. */
export function udpSocket(hostname = "127.0.0.1", port = 0) {
  const socket = Deno.listenDatagram({ transport: "udp", hostname, port });
  return {
    port: socket.addr.port,
    send: (port, data) => socket.send(bytes(data), { transport: "udp", hostname, port }),
    async receive() {
      const [data, from] = await socket.receive();
      return { text: new TextDecoder().decode(data), port: from.port };
    },
    [Symbol.dispose]: () => socket.close(),
  };
}

/** Starts a Python script that is given a listening socket as `server`, for `await using`. */
export async function pythonServer(script) {
  const prelude = "import socket, struct, sys, time\nserver = socket.create_server(('127.0.0.1', 0))\n" +
    "print(server.getsockname()[1], flush=True)\n";
  const program = start([PYTHON, "-c", prelude + script]);
  return { ...program, port: Number((await program.stdout.waitFor(/^\d+$/))[0]) };
}
