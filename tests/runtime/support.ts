// What the tests of lib/runtime share. A failed assertion in this folder says what the code assumed of Deno or Linux.

import { outputOf } from "../support/peers.ts";

const root = new URL("../../", import.meta.url);

/** Defines a test of something that only Linux has. On Linux it is never skipped. */
export function linuxTest(name, fn) {
  Deno.test({ name, ignore: Deno.build.os !== "linux", fn });
}

/**
 * Calls `fn` in a new Deno process, with the exports of these files of lib/runtime, and gives its result by way of
 * JSON. `fn` cannot use the variables around it. `wrapper` is a command to start Deno with.
 */
export async function inSubprocess(files, fn, { wrapper = [], flags = [] } = {}) {
  const imports = files.map((file) => `...await import("${new URL(`lib/runtime/${file}`, root)}")`);
  const script = `console.log(JSON.stringify(await (${fn})({ ${imports.join(", ")} })))`;
  const config = ["--config", new URL("deno.json", root).pathname];
  const [command, ...args] = [...wrapper, Deno.execPath(), "eval", "-q", ...config, ...flags, script];
  return JSON.parse(new TextDecoder().decode(await outputOf(command, args)));
}

/** A wrapper that runs a shell command first. */
export const afterShell = (setup) => ["sh", "-c", `${setup} && exec "$@"`, "sh"];

/** A wrapper that gives a new network namespace, which has only loopback. */
export const inNamespace = (setup = "ip link set lo up") => ["unshare", "--net", ...afterShell(setup)];

/** The two ends of a TCP connection on loopback, for `using`. */
export async function tcpPair(listenOn = "127.0.0.1", connectTo = listenOn) {
  using listener = Deno.listen({ hostname: listenOn, port: 0 });
  const client = await Deno.connect({ hostname: connectTo, port: listener.addr.port });
  const server = await listener.accept();
  return { client, server, [Symbol.dispose]: () => [client, server].forEach((end) => end[Symbol.dispose]()) };
}

/** A UDP socket on loopback, for `using`. */
export function bindUdp(hostname = "127.0.0.1") {
  const socket = Deno.listenDatagram({ transport: "udp", hostname, port: 0 });
  return Object.assign(socket, { [Symbol.dispose]: () => socket.close() });
}
