// Real clients talk to real servers through `proxy`. What it decrypts, live and from its recording, is what tshark does.

import { assert, assertEquals } from "@std/assert";
import { seededRandom } from "../../../lib/core/random.ts";
import { authorityWith } from "../../support/certificates.ts";
import { framecat, freePort, serve, start } from "../../support/cli.ts";
import { bytes } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { outputOf, python, tempFolder, testWith } from "../../support/peers.ts";
import { startServer } from "../../support/servers.ts";

const NEEDS = ["nginx", "curl", "openssl", "python", "tshark"];

const random = seededRandom(1);
const PAGE = Uint8Array.from({ length: 50_000 }, () => random() * 256);
const REQUEST = "GET /page HTTP/1.1\r\nHost: api.test\r\nConnection: close\r\n\r\n";

/** Each is a version, a suite by OpenSSL's name, and the same by IANA's. */
const SUITES = [
  ["TLSv1.3", "TLS_AES_128_GCM_SHA256"],
  ["TLSv1.3", "TLS_AES_256_GCM_SHA384"],
  ["TLSv1.3", "TLS_CHACHA20_POLY1305_SHA256"],
  ["TLSv1.2", "ECDHE-RSA-AES128-GCM-SHA256", "TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256"],
  ["TLSv1.2", "AES256-GCM-SHA384", "TLS_RSA_WITH_AES_256_GCM_SHA384"],
  ["TLSv1.2", "ECDHE-RSA-CHACHA20-POLY1305", "TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256"],
  ["TLSv1.2", "ECDHE-RSA-AES128-SHA", "TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA"],
  ["TLSv1.2", "AES256-SHA256", "TLS_RSA_WITH_AES_256_CBC_SHA256"],
  ["TLSv1.2", "ECDHE-RSA-AES256-SHA384", "TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA384"],
  ["TLSv1.1", "AES128-SHA", "TLS_RSA_WITH_AES_128_CBC_SHA"],
  ["TLSv1", "ECDHE-RSA-AES256-SHA", "TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA"],
];

const hexOf = (data) => bytes(data).toHex();

/** An RSA key is slow to make, so all the servers here have the same. */
let identity;

async function rsaCertificate(folder) {
  identity ??= Object.values(await authorityWith(folder, "server", "rsa:2048")).map((path) =>
    Deno.readFileSync(path)
  );
  return { cert: folder.file("server.pem", identity[0]), key: folder.file("server.key", identity[1]) };
}

function nginx() {
  return startServer(async (folder, port) => {
    const { cert, key } = await rsaCertificate(folder);
    folder.file("page", PAGE);
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) =>
      `${name}_temp_path .;`
    );
    const configuration = `daemon off; master_process off; pid pid; error_log stderr debug; events {}
      http { access_log off; error_log stderr; ${temporary.join(" ")} server {
        listen 127.0.0.1:${port} ssl http2; root .; ssl_certificate ${cert}; ssl_certificate_key ${key};
        ssl_protocols TLSv1 TLSv1.1 TLSv1.2 TLSv1.3; ssl_ciphers ALL:@SECLEVEL=0; ssl_ecdh_curve X25519; ssl_early_data on;
      } }`;
    return ["nginx", "-e", "stderr", "-p", folder.path, "-c", folder.file("nginx.conf", configuration)];
  }, { ready: /nginx\/\d/ });
}

/** The plain text of each connection in hex, and its `tls` fields. */
function connectionsOf({ records, problems }) {
  assertEquals(problems, []);
  return Object.values(Object.groupBy(records, ({ conn }) => conn)).map((own) => {
    const stream = (way) => own.filter(({ dir }) => dir === way).map(({ hex }) => hex).join("");
    return { c2s: stream("c2s"), s2c: stream("s2c"), tls: own.flatMap(({ tls }) => tls ?? []) };
  });
}

async function tsharkStreams(capture, count, ...options) {
  const follow = Array.from({ length: count }, (_, stream) => ["-z", `follow,tls,raw,${stream}`]).flat();
  const output = await outputOf("tshark", [
    "-r",
    capture,
    "-q",
    "-d",
    "tcp.port==1-65535,tls",
    ...options,
    ...follow,
  ]);
  const streams = [];
  for (const part of new TextDecoder().decode(output).split("Filter: tcp.stream eq ").slice(1)) {
    const sides = [/^[\da-f]+$/gm, /(?<=^\t)[\da-f]+$/gm].map((line) =>
      part.replace(/.*/, "").match(line).join("")
    );
    streams[parseInt(part)] = sides.sort();
  }
  return streams;
}

/**
 * Runs `talk(port, keyLog)`, which makes `count` connections, and gives them once all three readings agree. `unread` has
 * what only tshark shows at the start of each client's stream.
 */
async function watch(upstream, count, talk, unread = []) {
  using folder = tempFolder();
  const [keyLog, capture] = [folder.file("keys"), folder.file("capture.pcapng")];
  const reading = ["--keylog", keyLog, "--as", "raw", "-o", "json"];
  await using proxy = await serve(["proxy", ":0", `127.0.0.1:${upstream}`, "-w", capture, ...reading]);
  await talk(proxy.port, keyLog);
  await proxy.stdout.waitFor(/^{"type":"close"/, count);
  const live = connectionsOf(await proxy.stop());
  assertEquals(connectionsOf(await framecat(["decode", capture, ...reading])), live);
  const expected = await tsharkStreams(capture, count, "-o", `tls.keylog_file:${keyLog}`);
  live.forEach(({ c2s, s2c }, i) =>
    assert(`${[(unread[i] ?? "") + c2s, s2c].sort()}` === `${expected[i]}`, `connection ${i + 1}`)
  );
  return live;
}

const sClientArgs = (port, keyLog) => ["s_client", "-connect", `127.0.0.1:${port}`, "-keylogfile", keyLog];

function sClient(port, keyLog, { args = [], stdin = REQUEST, env }) {
  return outputOf("openssl", [...sClientArgs(port, keyLog), "-servername", "api.test", "-ign_eof", ...args], {
    stdin,
    env,
  });
}

const CLIENTS = {
  "curl": (port, keyLog, env, [version]) => {
    const target = [
      "--noproxy",
      "*",
      "--resolve",
      `api.test:${port}:127.0.0.1`,
      `https://api.test:${port}/page`,
    ];
    const versions = ["--tlsv1", "--tls-max", version.slice(4).padEnd(3, ".0")];
    return outputOf("curl", ["-sk", ...versions, ...target], { env: { ...env, SSLKEYLOGFILE: keyLog } });
  },
  "Python": (port, keyLog, env, [version, cipher]) =>
    python(
      `import socket, ssl
context = ssl.create_default_context()
context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
context.minimum_version = context.maximum_version = ssl.TLSVersion[sys.argv[3].replace(".", "_")]
if sys.argv[3] != "TLSv1.3": context.set_ciphers(sys.argv[4] + ":@SECLEVEL=0")
with context.wrap_socket(socket.create_connection(("127.0.0.1", sys.argv[1])), server_hostname="api.test") as client:
    client.sendall(sys.argv[2].encode())
    client.makefile("rb").read()`,
      { args: [String(port), REQUEST, version, cipher], env: { ...env, SSLKEYLOGFILE: keyLog } },
    ),
  // The others use encrypt-then-MAC with a CBC suite.
  "openssl s_client": (port, keyLog, env) => sClient(port, keyLog, { args: ["-no_etm"], env }),
};

/** The environment in which OpenSSL offers only one version and suite. */
function offering(folder, [version, cipher]) {
  const suite = version === "TLSv1.3" ? `Ciphersuites=${cipher}` : `CipherString=${cipher}:@SECLEVEL=0`;
  const text =
    `openssl_conf=a\n[a]\nssl_conf=b\n[b]\nsystem_default=c\n[c]\nMinProtocol=${version}\nMaxProtocol=${version}\n`;
  return { OPENSSL_CONF: folder.file("openssl.cnf", `${text}${suite}\n`) };
}

testWith(NEEDS, "key log: curl, Python and s_client, with each version and cipher", async () => {
  await using server = await nginx();
  // By default the clients take turns, so that each suite is tried with one of them.
  const clients = Object.entries(CLIENTS);
  const runs = SUITES.flatMap((suite, turn) =>
    Array.from({ length: rounds(1, clients.length) }, (_, i) => clients[(turn + i) % clients.length])
      .map(([name, client]) => ({ name, client, suite }))
  );
  const connections = await watch(server.port, runs.length, async (port, keyLog) => {
    for (const { client, suite } of runs) await client(port, keyLog, offering(server.folder, suite), suite);
  });
  for (const [i, { name, suite }] of runs.entries()) {
    const { c2s, s2c, tls: [{ version, cipher, sni, alpn, certificate }] } = connections[i];
    assertEquals(
      [version, cipher, sni, certificate.subject],
      [suite[0], suite.at(-1), "api.test", "CN=CA"],
      name,
    );
    if (name === "curl") assertEquals(alpn, "h2");
    else assert(c2s === hexOf(REQUEST) && s2c.endsWith(hexOf(PAGE)), `${name} ${cipher}`);
  }
});

testWith(NEEDS, "key log: resumption, early data, HelloRetryRequest and padding", async () => {
  await using server = await nginx();
  await using other = await nginx();
  const [session, foreign] = [server.folder.file("session"), other.folder.file("session")];
  const early = ["-early_data", server.folder.file("early", REQUEST.slice(0, 20))];
  const [direct, retried] = [["-groups", "X25519"], ["-groups", "P-521:X25519"]];
  await sClient(other.port, other.folder.file("keys"), { args: ["-sess_out", foreign] });
  const runs = [
    { args: ["-tls1_2", "-sess_out", session] },
    { args: ["-tls1_2", "-sess_in", session], isResumed: true },
    { args: [...retried, "-sess_out", session, "-record_padding", "4096"] },
    { args: [...direct, "-sess_in", session, ...early], stdin: REQUEST.slice(20), isResumed: true },
    { args: [...retried, "-sess_in", session, ...early], isResumed: true, isRefused: true },
    { args: [...direct, "-sess_in", foreign, ...early], isRefused: true },
  ];
  // tshark also shows the early data that a server refuses, and so never reads.
  const unread = runs.map(({ isRefused }) => isRefused ? hexOf(REQUEST.slice(0, 20)) : "");
  const connections = await watch(server.port, runs.length, async (port, keyLog) => {
    for (const run of runs) await sClient(port, keyLog, run);
  }, unread);
  for (const [i, { c2s, s2c, tls: [{ certificate }] }] of connections.entries()) {
    assertEquals([c2s, !certificate], [hexOf(REQUEST), runs[i].isResumed ?? false]);
    assert(s2c.endsWith(hexOf(PAGE)));
  }
});

/** Types each line into s_client, once `s_server -rev` has answered the one before. A capital letter is a command. */
async function chat(port, keyLog, version, lines) {
  await using client = start(["openssl", ...sClientArgs(port, keyLog), version], { stdin: "piped" });
  const keyboard = client.child.stdin.getWriter();
  for (const line of lines) {
    await keyboard.write(new TextEncoder().encode(`${line}\n`));
    if (/^[A-Z]$/.test(line)) await client.stderr.waitFor(/KEYUPDATE|RENEGOTIATING/);
    else await client.stdout.waitFor(new RegExp(`^${[...line].reverse().join("")}$`));
  }
  await keyboard.close();
  await client.result();
}

testWith(NEEDS, "key log: a key update, and a renegotiation", async () => {
  const port = freePort();
  await using _server = await startServer(async (folder) => {
    const { cert, key } = await rsaCertificate(folder);
    const listening = ["-accept", `127.0.0.1:${port}`, "-cert", cert, "-key", key];
    return ["openssl", "s_server", ...listening, "-rev", "-client_renegotiation"];
  }, { ready: /^ACCEPT/, output: "stdout" });
  const connections = await watch(port, 2, async (port, keyLog) => {
    await chat(port, keyLog, "-tls1_3", ["one", "K", "two"]);
    await chat(port, keyLog, "-tls1_2", ["one", "R", "two"]);
  });
  const text = (digits) => new TextDecoder().decode(Uint8Array.fromHex(digits));
  assertEquals(connections.map(({ c2s, s2c, tls }) => [text(c2s), text(s2c), tls.length]), [
    ["one\ntwo\n", "eno\nowt\n", 1],
    ["one\ntwo\n", "eno\nowt\n", 2],
  ]);
});

testWith(
  NEEDS,
  "key log: a private one, whose secrets go into the recording only when asked for",
  async () => {
    await using server = await nginx();
    const client =
      'echo "log $SSLKEYLOGFILE"; curl -sk --noproxy "*" --http1.1 "https://127.0.0.1:$FRAMECAT_PORT/page" -o /dev/null';
    for (const embeds of [false, true]) {
      const capture = server.folder.file(`${embeds}.pcapng`);
      const { code, stderr, messages } = await framecat([
        ...["proxy", ":0", `127.0.0.1:${server.port}`, "--private-keylog", "-o", "json", "-w", capture],
        ...embeds ? ["--embed-secrets"] : [],
        ...["--", "sh", "-c", client],
      ]);
      assertEquals([code, messages.map(({ summary }) => summary)], [0, ["GET /page", "200 OK"]]);
      assertEquals(
        await Deno.stat(/^log (\/.*)\/keylog$/m.exec(stderr)[1]).catch(({ name }) => name),
        "NotFound",
      );
      assertEquals(Deno.readTextFileSync(capture).includes("_SECRET"), embeds);
      const decoded = await framecat(["decode", capture, "-o", "json"]);
      assertEquals(decoded.messages[0].layers[0], embeds ? "http" : "tls");
      if (embeds) assert((await tsharkStreams(capture, 1))[0].some((side) => side.endsWith(hexOf(PAGE))));
    }
  },
);
