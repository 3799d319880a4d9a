import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { lenientText, utf8 } from "../../../lib/core/bytes.ts";
import { SystemError } from "../../../lib/core/errors.ts";
import { connectTls } from "../../../lib/io/net/tls/client.ts";
import { listenTls } from "../../../lib/io/net/tls/server.ts";
import { freePort, start } from "../../support/cli.ts";
import { PYTHON, python, run, tempFolder, testWith } from "../../support/peers.ts";
import { authorityWith, issued, selfSigned } from "../../support/certificates.ts";

const at = (port, host = "localhost") => ({ transport: "tls", host, port });

async function readAll(socket) {
  let text = "";
  for (let bytes; (bytes = await socket.read()) !== null;) text += lenientText(bytes);
  return text;
}

/** What a socket says to its end, or its failure. */
async function outcomeOf(opening) {
  let socket;
  try {
    return await readAll(socket = await opening);
  } catch (error) {
    assert(error instanceof SystemError, error.stack);
    return error.message;
  } finally {
    socket?.close();
  }
}

/** Serves each identity on its own port, greeting every client. */
async function pythonServers(identities, setup = "pass") {
  const script = `
import json, socket, ssl, sys, threading
def serve(listener, context):
    while True:
        try:
            with context.wrap_socket(listener.accept()[0], server_side=True) as peer:
                peer.sendall(f"hello {peer.selected_alpn_protocol()}".encode())
                peer.unwrap()
        except OSError: pass
ports = []
for identity in json.loads(sys.argv[1]):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(identity["cert"], identity["key"])
    ${setup}
    listener = socket.create_server(("127.0.0.1", 0))
    ports.append(listener.getsockname()[1])
    threading.Thread(target=serve, args=(listener, context)).start()
print(ports, flush=True)`;
  const server = start([PYTHON, "-c", script, JSON.stringify(identities)]);
  return { ...server, ports: JSON.parse((await server.stdout.waitFor(/.+/))[0]) };
}

async function listen(options, say = () => {}) {
  const listener = await listenTls(at(0, "127.0.0.1"), options, say);
  return {
    listener,
    port: listener.address.port,
    accept: async () => listener.secure(await listener.accept()),
    [Symbol.dispose]: () => listener.close(),
  };
}

function connectedPair(server) {
  return Promise.all([connectTls(at(server.port), { insecure: true }), server.accept()]);
}

testWith(["openssl", "python"], "a client verifies issuer, dates and name", async () => {
  using folder = tempFolder();
  const [plain, twin] = [await selfSigned(folder, "plain"), await selfSigned(folder, "twin")];
  const [ca, impostor] = [await selfSigned(folder, "ca", "CA"), await selfSigned(folder, "impostor", "CA")];
  const authority = { commonName: "Middle", extensions: "basicConstraints=CA:TRUE" };
  const leaf = await issued(folder, "leaf", ca);
  const expired = await issued(folder, "expired", undefined, { days: -1 });
  const numeric = await selfSigned(folder, "numeric", "x", "-addext", "subjectAltName=IP:127.0.0.1,IP:::1");
  const old = await issued(folder, "old", ca, { extensions: "" });
  const under = async (name, options) =>
    issued(folder, name, await issued(folder, `${name}-ca`, ca, options));
  const rsa = await authorityWith(folder, "rsa", "rsa:2048");
  const p521 = await authorityWith(folder, "p521", "ec", "-pkeyopt", "ec_paramgen_curve:P-521");
  const pss = { signing: ["-sigopt", "rsa_padding_mode:pss", "-sigopt", "rsa_pss_saltlen:digest"] };
  const cases = [
    [await issued(folder, "by-pss", rsa, pss), { ca: rsa.cert }, /^hello/],
    [await issued(folder, "by-p521", p521, { signing: ["-sha512"] }), { ca: p521.cert }, /^hello/],
    [leaf, { ca: rsa.cert }, /unknown issuer/],
    [leaf, { ca: p521.cert }, /unknown issuer/],
    [plain, { ca: plain.cert }, /^hello/],
    [plain, { ca: plain.cert, host: "127.0.0.1", sni: "localhost" }, /^hello/],
    [plain, { ca: plain.cert, host: "127.0.0.1" }, /wrong name: it is for localhost, not 127.0.0.1.*--sni/],
    [plain, { ca: twin.cert }, /unknown issuer/],
    [plain, {}, /unknown issuer \(it is self-signed by CN=localhost\).*--ca.*--insecure/],
    [numeric, { ca: numeric.cert, host: "127.0.0.1" }, /^hello/],
    [expired, { ca: expired.cert }, /certificate expired on 2/],
    [expired, { insecure: true, sni: "other" }, /^hello/],
    [leaf, { ca: ca.cert }, /^hello/],
    [leaf, { ca: leaf.cert }, /^hello/],
    [leaf, { ca: impostor.cert }, /unknown issuer/],
    [
      await selfSigned(folder, "marked", "localhost", "-CA", ca.cert, "-CAkey", ca.key),
      { ca: ca.cert },
      /^hello/,
    ],
    [
      await issued(folder, "marked-too", ca, {
        extensions: "basicConstraints=CA:TRUE\n1.2.3.4=critical,DER:0500",
      }),
      { ca: ca.cert },
      /critical extension/,
    ],
    [await under("deep", authority), { ca: ca.cert }, /^hello/],
    [await under("lapsed", { ...authority, days: -1 }), { ca: ca.cert }, /issuer, CN=Middle, expired/],
    [await under("usurped", { commonName: "Leaf" }), { ca: ca.cert }, /unknown issuer/],
    [
      await issued(folder, "client", ca, { extensions: "extendedKeyUsage=clientAuth" }),
      { ca: ca.cert },
      /not be used/,
    ],
    [old, { ca: impostor.cert }, /unknown issuer/],
    // Later releases of openssl make version 3 unasked.
    [
      old,
      { ca: ca.cert },
      /Version: 1/.test((await run("openssl", ["x509", "-text", "-in", old.cert])).stdout)
        ? /version 1/
        : /^hello/,
    ],
  ];
  await using servers = await pythonServers(cases.map(([identity]) => identity));
  await Promise.all(cases.map(async ([, { host, ...options }, expected], i) => {
    // A second connection could resume the first one's session, and skip the checks.
    for (const _ of [1, 2]) {
      assertMatch(await outcomeOf(connectTls(at(servers.ports[i], host), options)), expected);
    }
  }));
});

testWith(
  ["openssl", "python"],
  "a client offers ALPN and its certificate, or hears that one is required",
  async () => {
    using folder = tempFolder();
    const [server, client] = [await selfSigned(folder, "server"), await selfSigned(folder, "client", "me")];
    const setup = `context.set_alpn_protocols(["b"]); context.verify_mode = ssl.CERT_REQUIRED; ` +
      `context.load_verify_locations("${client.cert}")`;
    await using servers = await pythonServers([server], setup);
    const outcome = (options) => outcomeOf(connectTls(at(servers.ports[0]), { ca: server.cert, ...options }));
    assertEquals(
      await outcome({ alpn: ["a", "b"], clientCert: client.cert, clientKey: client.key }),
      "hello b",
    );
    assertMatch(await outcome({}), /client certificate is required.*--cert/);
    assertMatch(
      await outcome({ clientCert: server.cert, clientKey: server.key }),
      /refused our client certificate/,
    );
  },
);

Deno.test("a client says when nothing listens, or the server does not speak TLS", async () => {
  await assertRejects(() => connectTls(at(freePort()), {}), Deno.errors.ConnectionRefused);
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  for (const answer of ["HTTP/1.1 400 Bad Request\r\n\r\n", ""]) {
    const outcome = outcomeOf(connectTls(at(listener.addr.port), { insecure: true }));
    using peer = await listener.accept();
    await peer.write(utf8(answer));
    await peer.closeWrite();
    assertMatch(await outcome, /does not speak TLS/);
  }
});

testWith(
  ["openssl"],
  "a throw-away certificate is valid, and has the fingerprint that was printed",
  async () => {
    using folder = tempFolder();
    const said = [];
    using server = await listen({ alpn: ["b"] }, (line) => said.push(line));
    const client = run("openssl", ["s_client", "-connect", `127.0.0.1:${server.port}`, "-alpn", "a,b"], {
      stdin: "hi",
    });
    assertEquals(await outcomeOf(server.accept()), "hi");
    const { stdout } = await client;
    assertMatch(stdout, /ALPN protocol: b/);
    const cert = folder.file("seen.pem", stdout);
    const printed = await run("openssl", ["x509", "-in", cert, "-noout", "-fingerprint", "-sha256"]);
    assertEquals(said.map((line) => line.split(" ").at(-1)), [printed.stdout.trim().split("=")[1]]);
    const checks = ["-check_ss_sig", "-verify_hostname", "localhost", "-verify_ip", "127.0.0.1"];
    assertEquals((await run("openssl", ["verify", "-CAfile", cert, ...checks, cert])).code, 0);
  },
);

testWith(["openssl", "python"], "a server explains each failed handshake, while another stalls", async () => {
  using folder = tempFolder();
  const [own, ca] = [await selfSigned(folder, "server"), await selfSigned(folder, "ca", "CA")];
  const lapsed = await issued(folder, "lapsed", undefined, { days: -1, commonName: "Lapsed" });
  const clientCa = folder.file(
    "both.pem",
    Deno.readTextFileSync(ca.cert) + Deno.readTextFileSync(lapsed.cert),
  );
  using server = await listen({ ...own, clientCa });
  using _silent = await Deno.connect({ port: server.port });
  const stalled = await server.listener.accept();
  const stalling = server.listener.secure(stalled);
  const showing = ({ cert, key }) => `context.load_cert_chain("${cert}", "${key}"); secure()`;
  const cases = [
    [
      `peer.sendall(b"GET / HTTP/1.1\\r\\n\\r\\n"); peer.recv(99)`,
      /client at 127.0.0.1:\d+ failed: it does not speak TLS/,
    ],
    ["peer.close()", /hung up/],
    ["context = ssl.create_default_context(); secure()", /does not trust our certificate/],
    ["secure()", /certificate is required/],
    [showing(own), /unknown issuer/],
    [showing(lapsed), /expired/],
    [showing(await issued(folder, "expired", ca, { days: -1 })), /expired/],
    [showing(await issued(folder, "good", ca)), /^hi$/],
  ];
  for (const [action, expected] of cases) {
    const client = python(`
import socket, ssl
context = ssl.create_default_context(cafile="${own.cert}")
peer = socket.create_connection(("127.0.0.1", ${server.port}))
def secure():
    secured = context.wrap_socket(peer, server_hostname="localhost")
    secured.sendall(b"hi")
    secured.unwrap()
try: ${action}
except OSError: pass`);
    const outcome = await outcomeOf(server.accept());
    await client;
    assertMatch(outcome, expected);
  }
  stalled.close();
  await assertRejects(() => stalling);
});

testWith(
  ["python"],
  "a client that half-closes is still answered, with or without close_notify",
  async () => {
    using server = await listen({});
    for (const version of ["TLSv1_2", "TLSv1_3"]) {
      const client = python(`
import socket, ssl
context = ssl._create_unverified_context()
context.maximum_version = ssl.TLSVersion.${version}
peer = context.wrap_socket(socket.create_connection(("127.0.0.1", ${server.port})))
peer.sendall(b"question")
socket.socket.shutdown(peer, socket.SHUT_WR)
out(peer.makefile("rb").read())`);
      const socket = await server.accept();
      await socket.write(utf8(`answer to ${await readAll(socket)}`));
      await socket.closeWrite();
      socket.close();
      assertEquals(lenientText(await client), "answer to question");
    }
    const [client, socket] = await connectedPair(server);
    await socket.closeWrite();
    assertEquals(await client.read(), null);
    await client.write(utf8("late"));
    await client.closeWrite();
    assertEquals(await outcomeOf(socket), "late");
    client.close();
  },
);

Deno.test("a writer waits for a slow reader, and a reset stays a reset", async () => {
  using server = await listen({});
  const [client, socket] = await connectedPair(server);
  const [chunk, total] = [new Uint8Array(2 ** 16), 2 ** 26];
  let [written, read, lead] = [0, 0, 0];
  const writing = (async () => {
    for (; written < total; written += chunk.length) await client.write(chunk);
  })();
  // The reader takes no part while a small exchange runs the other way, many times.
  for (let i = 0; i < 2000; i++) await socket.write(utf8("x")).then(() => client.read());
  for (; read < total; read += (await socket.read()).length) lead = Math.max(lead, written - read);
  await writing;
  assertEquals(read, total);
  assert(lead < total / 2, `the writer ran ${lead} bytes ahead`);
  client.reset();
  await assertRejects(() => socket.read(), Deno.errors.ConnectionReset);
  socket.close();
});

testWith(["openssl"], "a bad certificate or key is refused before listening", async () => {
  using folder = tempFolder();
  const [one, other] = [await selfSigned(folder, "one"), await selfSigned(folder, "other")];
  const locked = folder.file("locked.key");
  await run("openssl", ["pkey", "-in", one.key, "-aes128", "-passout", "pass:word", "-out", locked]);
  const weak = { cert: folder.file("weak.pem"), key: folder.file("weak.key") };
  await run("openssl", [
    ..."req -x509 -nodes -subj /CN=x -newkey rsa:1024".split(" "),
    "-keyout",
    weak.key,
    "-out",
    weak.cert,
  ]);
  for (
    const [options, expected] of [
      [weak, "key too small"],
      [{ cert: one.cert, key: other.key }, "not the key of"],
      [{ cert: one.cert, key: locked }, "encrypted"],
      [{ cert: one.cert }, "no PEM private key"],
      [{ cert: one.key, key: one.cert }, "no PEM certificate"],
      [{ key: one.key }, "without its certificate"],
      [{ ...one, clientCa: folder.file("none") }, "no such file"],
    ]
  ) await assertRejects(() => listen(options), SystemError, expected);
  const both = [one.key, one.cert].map((path) => Deno.readTextFileSync(path).replaceAll("\n", "\r\n"));
  using server = await listen({ cert: folder.file("both.pem", `\ufeff${both.join("")}`) });
  assert(server.port > 0);
});
