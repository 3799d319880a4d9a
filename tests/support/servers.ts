// Real servers for tests. Each runs on a free loopback port, in a temporary folder, for `await using`.

import { assertEquals } from "@std/assert";
import { FRAMECAT, freePort, serve, start } from "./cli.ts";
import { outputOf, PYTHON, tempFolder } from "./peers.ts";
import { conversationsIn } from "./traffic.ts";

/** How long a server may run, if its test fails to end it. */
const LIFETIME_MS = 300_000;

/** Database servers refuse to run as root, so root runs them as nobody. */
export const UNPRIVILEGED = Deno.uid() === 0 ? { uid: 65534, gid: 65534 } : {};

/**
 * Starts a server, and waits for a line on its `output`. `prepare(folder, port)` writes its files and gives its command
 * line. The result has `port`, `folder`, and all that `start` gives. A `helper` process is ended with it.
 */
export async function startServer(
  prepare,
  { ready, output = "stderr", port = freePort(), signal, helper, ...options },
) {
  const folder = tempFolder();
  if (options.uid !== undefined) Deno.chownSync(folder.path, options.uid, options.gid);
  const server = start(await prepare(folder, port), { cwd: folder.path, lifetime: LIFETIME_MS, ...options });
  await server[output].waitFor(ready);
  const dispose = async () => {
    await server.stop(signal ?? "SIGKILL");
    await helper?.stop("SIGKILL");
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
export async function postgresServer(
  { settings = () => ({}), port, ready = /ready to accept connections/ } = {},
) {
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
  }, { ready, signal: "SIGQUIT", port, ...UNPRIVILEGED });
  return {
    ...server,
    env: { PGHOST: "127.0.0.1", PGUSER: "app", PGPASSWORD: "secret", PGDATABASE: "postgres" },
  };
}

/** MariaDB, whose user `app` has the password `secret` and the database `shop`. `flags(folder)` gives more options. */
export function mariadbServer({ flags = () => [], port } = {}) {
  return startServer(async (folder, port) => {
    const common = [
      "--no-defaults",
      `--datadir=${folder.file("data")}`,
      "--innodb-log-file-size=4M",
      "--innodb-flush-method=nosync",
      "--debug-no-sync",
    ];
    await outputOf("mariadb-install-db", [...common, "--skip-test-db"], {
      cwd: folder.path,
      ...UNPRIVILEGED,
    });
    const sql =
      "create database shop;\ncreate user app identified by 'secret';\ngrant all on shop.* to app;\n";
    const own = [
      `--port=${port}`,
      "--bind-address=127.0.0.1",
      "--socket=socket",
      `--init-file=${folder.file("init", sql)}`,
    ];
    return ["/usr/sbin/mariadbd", ...common, ...own, ...await flags(folder)];
  }, { ready: /ready for connections/, port, ...UNPRIVILEGED });
}

/** The words that start a Redis on a port, with nothing kept on disk. */
export function redisWords(port) {
  return ["redis-server", "--port", String(port), "--bind", "127.0.0.1", "--save", ""];
}

/** Redis, with more options if any are given. */
export function redisServer({ flags = [], port } = {}) {
  const command = (_folder, port) => [...redisWords(port), ...flags];
  return startServer(command, { ready: /Ready to accept/, output: "stdout", port });
}

/** Mosquitto, with more lines of configuration if any are given. */
export function mosquittoServer({ config = "allow_anonymous true", port } = {}) {
  const command = (
    folder,
    port,
  ) => ["/usr/sbin/mosquitto", "-c", folder.file("conf", `listener ${port} 127.0.0.1\n${config}\n`)];
  return startServer(command, { ready: /running/, port });
}

/** dnsmasq, which knows only the zone `shop.test`, and asks nobody else. */
export function dnsmasqServer({ port } = {}) {
  const zone = [
    "--host-record=db.shop.test,192.0.2.7,2001:db8::7",
    "--cname=www.shop.test,db.shop.test",
    "--mx-host=shop.test,mail.shop.test,10",
    "--txt-record=shop.test,v=spf1 -all",
    "--srv-host=_sql._tcp.shop.test,db.shop.test,5432",
    "--dns-rr=shop.test,65,00010000010003026832",
    "--dns-rr=odd.shop.test,1,0102",
    "--local=/shop.test/",
  ];
  const own = [
    "--no-daemon",
    "--conf-file=/dev/null",
    "--no-resolv",
    "--no-hosts",
    "--bind-interfaces",
    "--listen-address=127.0.0.1",
  ];
  return startServer((_folder, port) => ["/usr/sbin/dnsmasq", `--port=${port}`, ...own, ...zone], {
    ready: /started/,
    port,
  });
}

const MODBUS_SERVER = `
import asyncio, sys
from pymodbus.datastore import ModbusSequentialDataBlock as Block, ModbusServerContext, ModbusSlaveContext
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.framer.socket_framer import ModbusSocketFramer
from pymodbus.server.async_io import ModbusTcpServer
async def main():
    unit = ModbusSlaveContext(hr=Block(0, list(range(100, 200))), co=Block(0, [1, 0] * 50), zero_mode=True)
    framer = ModbusRtuFramer if sys.argv[2] == "rtu" else ModbusSocketFramer
    server = ModbusTcpServer(ModbusServerContext({1: unit}, single=False), framer, address=("127.0.0.1", int(sys.argv[1])))
    running = asyncio.create_task(server.serve_forever())
    await server.serving
    print("ready", flush=True)
    await running
asyncio.run(main())
`;

/** A pymodbus server whose unit 1 has 100 holding registers from 100 up, and 100 coils that alternate. */
export function modbusServer({ framing = "tcp", port } = {}) {
  const command = (_folder, port) => [PYTHON, "-c", MODBUS_SERVER, String(port), framing];
  return startServer(command, { ready: /ready/, output: "stdout", port });
}

/** MongoDB, with more options if any are given. */
export function mongodbServer({ flags = [], port } = {}) {
  const command = (
    folder,
    port,
  ) => [
    "mongod",
    "--port",
    String(port),
    "--bind_ip",
    "127.0.0.1",
    "--nounixsocket",
    "--dbpath",
    folder.path,
    ...flags,
  ];
  return startServer(command, { ready: /Waiting for connections/, output: "stdout", port });
}

/** RabbitMQ, with its user `guest`. Erlang compiles all its modules at each start, which takes some ten seconds. */
export function rabbitmqServer({ port = freePort() } = {}) {
  const command = (folder, port) => [
    "env",
    `HOME=${folder.path}`,
    "RABBITMQ_NODENAME=test@localhost",
    `RABBITMQ_DIST_PORT=${freePort()}`,
    `ERL_EPMD_PORT=${epmdPort}`,
    `RABBITMQ_MNESIA_BASE=${folder.path}`,
    `RABBITMQ_LOG_BASE=${folder.path}`,
    "RABBITMQ_LOGS=-",
    // Erlang would bind its threads to processors that other tests are using.
    "RABBITMQ_SCHEDULER_BIND_TYPE=u",
    // With this, the script becomes the server rather than its parent, so the server can be killed at once.
    "RUNNING_UNDER_SYSTEMD=true",
    `RABBITMQ_ENABLED_PLUGINS_FILE=${folder.file("plugins", "[].")}`,
    `RABBITMQ_CONFIG_FILE=${
      folder.file(
        "rabbitmq.conf",
        `listeners.tcp.1 = 127.0.0.1:${port}\ndistribution.listener.interface = 127.0.0.1\n`,
      )
    }`,
    "/usr/lib/rabbitmq/bin/rabbitmq-server",
  ];
  const epmdPort = freePort();
  // The server would start Erlang's name server and leave it running, so it is given one of ours.
  const epmd = start(["epmd", "-address", "127.0.0.1", "-port", String(epmdPort)], { lifetime: LIFETIME_MS });
  return startServer(command, {
    ready: /Server startup complete/,
    output: "stdout",
    port,
    helper: epmd,
  });
}

/** The broker that librdkafka has for testing its clients. */
export async function kafkaServer() {
  const words = [
    "kcat",
    "-C",
    "-b",
    "127.0.0.1:1",
    "-X",
    "test.mock.num.brokers=1",
    "-t",
    "idle",
    "-o",
    "end",
  ];
  const broker = start(words, { lifetime: LIFETIME_MS });
  const [, port] = await broker.stderr.waitFor(/replaced with 127\.0\.0\.1:(\d+)/);
  return { ...broker, port: Number(port) };
}

const summariesOf = ({ messages }) =>
  ["c2s", "s2c"].map((way) => messages.filter(({ dir }) => dir === way).map(({ summary }) => summary).sort());

/**
 * Runs `talk(port)` against a server through `proxy`, while `capture -i` watches the server's port, both with no
 * pipeline. They must see the same messages and no problem. Gives the proxy's result with its `conversations`. It needs the right to capture.
 */
export async function watchServer(port, talk, { udp = false, args = [] } = {}) {
  using folder = tempFolder();
  const recording = folder.file("relayed.pcapng");
  args = ["-w", recording, ...args];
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
  return { ...relayed, conversations: await conversationsIn(recording) };
}

/** Each answer as `[its request's summary, its own]`. */
export const exchangesOf = (messages) =>
  messages.filter(({ request }) => request).map(({ request, summary }) => [request.summary, summary]);
