// Asks `framecat check` about servers.

import { assertEquals, assertMatch } from "@std/assert";
import { FRAMECAT, framecat, freePort, start } from "../support/cli.ts";
import { tcpServer, udpSocket } from "../support/sockets.ts";

/** Checks a target once. */
export async function assertOnce(url, ready, reason, ...flags) {
  const { records: [result] } = await framecat(["check", "--once", "-o", "json", url, ...flags]);
  assertEquals(result.ready, ready, `${url}: ${result.reason}`);
  assertMatch(result.reason, reason);
}

/** Holds a free port, for `using`. `tried` resolves once a client has come, and has been given no valid answer. */
function placeholder(isUdp) {
  if (isUdp) {
    const socket = udpSocket("127.0.0.1", freePort());
    return { ...socket, tried: socket.receive().then(({ port }) => socket.send(port, "?")) };
  }
  const { promise: tried, resolve } = Promise.withResolvers();
  return { ...tcpServer(() => resolve(), freePort()), tried };
}

/**
 * Calls `startServer({ port })` once an attempt of `check` on that port has failed. `check` must then find the server
 * ready, and give this `reason`. The result is the server, for `await using`.
 */
export async function startLate(scheme, startServer, reason) {
  await using early = new AsyncDisposableStack();
  const { port, tried } = early.use(placeholder(scheme === "dns"));
  const words = ["check", `${scheme}://:${port}`, "--timeout", "2m", "-o", "json"];
  await using check = start([...FRAMECAT, ...words], { lifetime: 150_000 });
  await Promise.race([tried, check.child.status]);
  await early.disposeAsync();

  await using unlessReady = new AsyncDisposableStack();
  const server = unlessReady.use(await startServer({ port }));
  const { code, records: [result] } = await check.result();
  assertEquals([code, result.ready, result.attempts > 1], [0, true, true]);
  assertMatch(result.reason, reason);
  unlessReady.move();
  return server;
}
