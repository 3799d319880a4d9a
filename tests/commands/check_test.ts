import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { parseTarget } from "../../lib/commands/url.ts";
import { REGISTRY } from "../../lib/registry.ts";
import { parseCheckTarget } from "../../lib/session/check/target.ts";
import { assertOnce, startLate } from "../protocols/readiness.ts";
import { selfSigned } from "../support/certificates.ts";
import { FRAMECAT, framecat, freePort, serve, start } from "../support/cli.ts";
import { outputOf, PYTHON, tempFolder, testWith } from "../support/peers.ts";
import * as servers from "../support/servers.ts";
import { tcpServer, write } from "../support/sockets.ts";

/** An HTTP server whose handler is given the number of the request. */
function httpServer(respond, options = {}) {
  let requests = 0;
  return Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {}, ...options },
    (request) => respond(request, requests++),
  );
}

const GRPC_SERVER = `
import grpc, sys
from concurrent.futures import ThreadPoolExecutor
def check(request, context):
    if request not in (b"", b"\\n\\x06orders"): context.abort(grpc.StatusCode.NOT_FOUND, "unknown service")
    return b"\\x08\\x02" if request else b"\\x08\\x01"
handlers = {"Check": grpc.unary_unary_rpc_method_handler(check)}
server = grpc.server(ThreadPoolExecutor(2), [grpc.method_handlers_generic_handler("grpc.health.v1.Health", handlers)])
server.add_insecure_port("127.0.0.1:" + sys.argv[1])
server.start()
print("ready", flush=True)
server.wait_for_termination()
`;

const grpcServer = ({ port }) =>
  servers.startServer(() => [PYTHON, "-c", GRPC_SERVER, String(port)], {
    ready: /ready/,
    output: "stdout",
    port,
  });

/** The test broker chooses its own port, so socat stands at the one that was asked for. */
async function kafkaServer({ port }) {
  const helper = await servers.kafkaServer();
  const words = [
    "socat",
    "-d",
    "-d",
    `TCP-LISTEN:${port},bind=127.0.0.1,fork`,
    `TCP:127.0.0.1:${helper.port}`,
  ];
  return servers.startServer(() => words, { ready: /listening on/, port, helper });
}

/**
 * For each scheme: what it needs, its server, what a ready one says, and a way in which it is up but not ready. RabbitMQ
 * takes long to start, so it is checked in the test of its protocol.
 */
const SERVICES = {
  postgres: [["pgbench"], servers.postgresServer, /password needed/, async () => {
    const settings = (folder) => (folder.file("data/standby.signal", ""), { hot_standby: "off" });
    await using standby = await servers.postgresServer({ settings, ready: /standby mode/ });
    await assertOnce(`postgres://:${standby.port}`, false, /starting up|not (yet )?accepting connections/);
  }],
  mysql: [
    ["mariadb"],
    (options) => servers.mariadbServer({ ...options, flags: () => ["--max-connections=10"] }),
    /MariaDB.*password needed/,
    async ({ port }) => {
      using open = new DisposableStack();
      for (let i = 0; i < 11; i++) await open.use(await Deno.connect({ port })).read(new Uint8Array(200));
      await assertOnce(`mysql://:${port}`, false, /1040.*Too many connections/);
    },
  ],
  redis: [["redis-server"], servers.redisServer, /PONG/, async () => {
    const slow = ["--key-load-delay", "20000", "--loading-process-events-interval-bytes", "1024"];
    await using redis = await servers.redisServer({
      flags: ["--requirepass", "hunter2", "--enable-debug-command", "yes", ...slow],
    });
    await assertOnce(`redis://:${redis.port}`, true, /password needed/);
    await assertOnce(`redis://:wrong@:${redis.port}`, false, /WRONGPASS/);
    const cli = ["redis-cli", "-p", String(redis.port), "-a", "hunter2", "debug"];
    await outputOf(cli[0], [...cli.slice(1), "populate", "5000"]);
    await using _reloading = start([...cli, "reload"]);
    await redis.stdout.waitFor(/Loading RDB/);
    await assertOnce(`redis://:hunter2@:${redis.port}`, false, /LOADING/);
  }],
  mongodb: [["mongod"], servers.mongodbServer, /writable/, async () => {
    await using member = await servers.mongodbServer({ flags: ["--replSet", "shop"] });
    await assertOnce(`mongodb://:${member.port}`, false, /replica set config/);
  }],
  kafka: [["kcat", "socat"], kafkaServer, /1 broker/, async () => {
    await using forwarder = await serve(["proxy", ":0", `:${freePort()}`, "-q"]);
    await assertOnce(`kafka://:${forwarder.port}`, false, /closed|reset/);
  }],
  mqtt: [
    ["mosquitto_pub"],
    (options) => servers.mosquittoServer({ ...options, config: "allow_anonymous false" }),
    /password needed/,
    ({ port }) => assertOnce(`mqtt://app:wrong@:${port}`, false, /not authorized/),
  ],
  dns: [["/usr/sbin/dnsmasq"], servers.dnsmasqServer, /REFUSED/, async ({ port }) => {
    await assertOnce(`dns://:${port}/shop.test?type=MX`, true, /MX 10 mail/);
    await assertOnce(`dns://:${port}/nope.shop.test`, false, /NXDOMAIN/);
  }],
  modbus: [
    ["python:pymodbus"],
    servers.modbusServer,
    /registers \[100\]/,
    ({ port }) => assertOnce(`modbus://:${port}/7`, false, /no answer/, "--timeout", "1s"),
  ],
  grpc: [["python:grpc"], grpcServer, /^SERVING/, async ({ port }) => {
    await assertOnce(`grpc://:${port}/orders`, false, /NOT_SERVING/);
    await assertOnce(`grpc://:${port}/nope`, false, /NOT_FOUND/);
  }],
};

for (const [scheme, [needs, startServer, reason, checkUnready]] of Object.entries(SERVICES)) {
  testWith(
    needs,
    `check ${scheme}: waits for a server that starts late, and says why one is not ready`,
    async () => {
      await using server = await startLate(scheme, startServer, reason);
      await checkUnready(server);
    },
  );
}

Deno.test("check and send read a URL alike: its host and its default port", () => {
  for (
    const [url, host, port, authority] of [
      ["grpc://orders", "orders", 50051, "orders:50051"],
      ["http://Bücher.example/a", "xn--bcher-kva.example", 80, "xn--bcher-kva.example"],
      ["wss://app:secret@:80?a=b", "127.0.0.1", 80, "127.0.0.1:80"],
    ]
  ) {
    const [checked, sent] = [parseCheckTarget(url, REGISTRY), parseTarget(url)];
    assertEquals([checked.address.host, checked.address.port, checked.url.parts.authority], [
      host,
      port,
      authority,
    ]);
    assertEquals([sent.address, sent.destination.headers.host], [checked.address, authority]);
  }
});

Deno.test("check http: a service that gives 503 for a second passes, and then the program runs", async () => {
  // The pauses between the first seven attempts add up to a second, after which the reason is printed.
  await using server = httpServer((_request, number) => new Response("", { status: number < 7 ? 503 : 200 }));
  const { code, stdout, stderr } = await framecat([
    "check",
    `http://:${server.addr.port}/health`,
    "--",
    "cat",
  ], { stdin: "ran\n" });
  assertEquals(code, 0);
  assertMatch(stdout, /^ready +http:\S+\/health +\d+\.\d s {2}200 OK\nran\n$/);
  assertMatch(stderr, /waiting for \S+: 503 Service Unavailable/);
});

Deno.test("check: --expect adds to the usual judgement, or replaces it if it is about the status", async () => {
  await using server = httpServer(({ url }) =>
    Response.json({ status: "DOWN" }, { status: Number(url.slice(-3)) })
  );
  const url = (status) => `http://:${server.addr.port}/${status}`;
  await assertOnce(url(200), true, /200/, "--expect", 'value.status == "DOWN"');
  await assertOnce(url(200), false, /expectation was not met/, "--expect", 'value.status == "UP"');
  await assertOnce(url(503), false, /^503/, "--expect", 'value.status == "DOWN"');
  await assertOnce(url(404), true, /404/, "--expect", "header.status == 404");
  await assertOnce(url(401), true, /401/);
  await assertOnce(url(404), false, /404/);
});

Deno.test("check: a server's control characters are escaped, and the JSON stays valid", async () => {
  await using server = tcpServer(async (conn) => {
    await conn.read(new Uint8Array(1000));
    await write(conn, "HTTP/1.1 503 a\x7fb\r\nContent-Length: 0\r\n\r\n");
  });
  await assertOnce(`http://:${server.port}`, false, /^503 a\x7fb$/);
  assertStringIncludes((await framecat(["check", "--once", `http://:${server.port}`])).stdout, "503 a\\x7fb");
});

testWith(["openssl"], "check: TLS, WebSocket and a bare address", async () => {
  using folder = tempFolder();
  const { cert, key } = await selfSigned(
    folder,
    "server",
    "localhost",
    "-addext",
    "subjectAltName=DNS:localhost",
  );
  const identity = { cert: Deno.readTextFileSync(cert), key: Deno.readTextFileSync(key) };
  await using web = httpServer(
    (request) => request.url.endsWith("/ws") ? Deno.upgradeWebSocket(request).response : new Response(""),
    identity,
  );
  const at = `localhost:${web.addr.port}`;
  await assertOnce(`tls://${at}`, false, /--ca/);
  await assertOnce(`tls://${at}`, true, /TLSv1.3/, "--ca", cert, "--expect", 'tls.sni == "localhost"');
  await assertOnce(`https://${at}`, true, /200/, "--ca", cert);
  await assertOnce(`wss://${at}/ws`, true, /101/, "--insecure");
  await assertOnce(`wss://${at}/`, false, /200/, "--insecure");
  await using ssh = tcpServer((conn) => write(conn, "SSH-2.0-test\r\n"));
  await assertOnce(`:${ssh.port}`, true, /accepts/, "--expect", 'text contains "SSH-2.0"');
});

Deno.test("check: the exit code, the report and the program agree, and no password is printed", async () => {
  using folder = tempFolder();
  await using server = httpServer(({ headers }) =>
    new Response("", { status: 500, statusText: atob(headers.get("authorization").slice(6)) })
  );
  await using open = tcpServer(() => {});
  const [junit, marker] = [folder.file("report.xml"), folder.file("ran")];
  const urls = [
    `:${open.port}`,
    `postgres://app:hunter2@:${freePort()}/shop?password=hunter2`,
    `http://app:hunter2@:${server.addr.port}`,
  ];
  const late = await framecat(["check", ...urls, "--timeout", "2s", "--junit", junit, "--", "touch", marker]);
  assertEquals([late.code, [...Deno.readDirSync(folder.path)].length], [124, 1]);
  assertStringIncludes(late.stderr, "2 of 3 targets were not ready");
  assertStringIncludes(Deno.readTextFileSync(junit), 'tests="3" failures="2"');
  const printed = [late.stdout, late.stderr, Deno.readTextFileSync(junit)];
  for (
    const args of [[urls[1], "--nope"], ["pg://app:hunter2@db"], ["redis://:hunter2/x@db"], [
      "app:hunter2@db:5432",
    ], ["tcp://a:hunter2@db:1"]]
  ) {
    const { code, stderr } = await framecat(["check", ...args]);
    assertEquals(code, 2, stderr);
    printed.push(stderr);
  }
  for (const text of printed) assert(!text.includes("hunter2"), text);

  assertEquals((await framecat(["check", "--once", urls[1]])).code, 1);
  const failed = await framecat(["check", urls[0], "--junit", junit, "--", "sh", "-c", "exit 7"]);
  assertEquals([failed.code, failed.stderr], [1, "framecat: sh exited with code 7\n"]);
  assertStringIncludes(Deno.readTextFileSync(junit), 'tests="2" failures="1"');
});

Deno.test("check: a signal goes on to the program", async () => {
  await using open = tcpServer(() => {});
  const script = 'trap "echo stopping; exit 0" TERM; echo running; while :; do sleep 0.05; done';
  await using check = start([...FRAMECAT, "check", "-q", `:${open.port}`, "--", "sh", "-c", script]);
  await check.stdout.waitFor(/running/);
  const { code, stdout } = await check.stop("SIGTERM");
  assertEquals([code, stdout], [0, "running\nstopping\n"]);
});
