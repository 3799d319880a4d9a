// Real servers for tests. Each runs on a free loopback port, in a temporary folder, for `await using`.

import { assertEquals } from "@std/assert";
import { FRAMECAT, freePort, serve, start } from "./cli.ts";
import { outputOf, tempFolder } from "./peers.ts";

/** How long a server may run, if its test fails to end it. */
const LIFETIME_MS = 300_000;

/** Database servers refuse to run as root, so root runs them as nobody. */
export const UNPRIVILEGED = Deno.uid() === 0 ? { uid: 65534, gid: 65534 } : {};

/**
 * Starts a server, and waits for a line on its `output`. `prepare(folder, port)` writes its files and gives its command
 * line. The result has `port`, `folder`, and all that `start` gives.
 */
export async function startServer(
  prepare,
  { ready, output = "stderr", port = freePort(), signal, ...options },
) {
  const folder = tempFolder();
  if (options.uid !== undefined) Deno.chownSync(folder.path, options.uid, options.gid);
  const server = start(await prepare(folder, port), { cwd: folder.path, lifetime: LIFETIME_MS, ...options });
  await server[output].waitFor(ready);
  const dispose = async () => {
    await server.stop(signal ?? "SIGKILL");
    folder[Symbol.dispose]();
  };
  return { ...server, port, folder, [Symbol.asyncDispose]: dispose };
}

/** Debian keeps PostgreSQL's server programs off the PATH. */
function postgresProgram(name) {
  const [version] = [...Deno.readDirSync("/usr/lib/postgresql")].map((entry) => entry.name).sort().reverse();
  return `/usr/lib/postgresql/${version}/bin/${name}`;
}

/**
 * PostgreSQL, whose user `app` has the password `secret`. `settings(folder)` gives more of its settings by name. The
 * result's `env` is what psql and pgbench need, besides a port.
 */
export async function postgresServer({ settings = () => ({}), port } = {}) {
  const server = await startServer(async (folder, port) => {
    const data = `--pgdata=${folder.file("data")}`;
    const login = ["--username=app", `--pwfile=${folder.file("password", "secret")}`, "--auth=scram-sha-256"];
    const init = [data, ...login, "--encoding=UTF8", "--locale=C", "--no-sync"];
    await outputOf(postgresProgram("initdb"), init, { cwd: folder.path, ...UNPRIVILEGED });
    const all = {
      port,
      listen_addresses: "127.0.0.1",
      unix_socket_directories: "",
      fsync: "off",
      ...await settings(folder),
    };
    const flags = Object.entries(all).map(([name, value]) => `--${name}=${value}`);
    return [postgresProgram("postgres"), "-D", folder.file("data"), ...flags];
  }, { ready: /ready to accept connections/, signal: "SIGQUIT", port, ...UNPRIVILEGED });
  return {
    ...server,
    env: { PGHOST: "127.0.0.1", PGUSER: "app", PGPASSWORD: "secret", PGDATABASE: "postgres" },
  };
}

const summariesOf = ({ messages }) =>
  ["c2s", "s2c"].map((way) => messages.filter(({ dir }) => dir === way).map(({ summary }) => summary).sort());

/**
 * Runs `talk(port)` against a server through `proxy`, while `capture -i` watches the server's port, both with no
 * pipeline. They must see the same messages and no problem. Gives the proxy's result. It needs the right to capture.
 */
export async function watchServer(port, talk, { udp = false, args = [] } = {}) {
  const scheme = udp ? "udp://" : "";
  await using capture = start([...FRAMECAT, "capture", "-i", "lo", "--port", String(port), "-o", "json"]);
  await using proxy = await serve([
    "proxy",
    `${scheme}:0`,
    `${scheme}127.0.0.1:${port}`,
    "-o",
    "json",
    ...args,
  ]);
  await capture.stderr.waitFor(/listening on /);
  await talk(proxy.port);
  const count = (text, type) => text.split(`{"type":"${type}"`).length - 1;
  // A client may exit before its last bytes have passed, so wait until its connections have closed.
  while (!udp && count(proxy.stdout.text(), "close") < Math.max(count(proxy.stdout.text(), "open"), 1)) {
    await proxy.stdout.waitFor(/^{"type":"close"/, count(proxy.stdout.text(), "close") + 1);
  }
  const relayed = await proxy.stop();
  const captured = await capture.stop();
  assertEquals([...relayed.problems, ...captured.problems], []);
  assertEquals(summariesOf(captured), summariesOf(relayed));
  return relayed;
}

/** Each answer as `[its request's summary, its own]`. */
export const exchangesOf = (messages) =>
  messages.filter(({ request }) => request).map(({ request, summary }) => [request.summary, summary]);
