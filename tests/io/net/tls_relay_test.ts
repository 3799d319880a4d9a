// A relay's TLS against real programs: the application protocol on both sides, and the `tls` field.

import { assertEquals, assertMatch } from "@std/assert";
import { lenientText } from "../../../lib/core/bytes.ts";
import { selfSigned } from "../../support/certificates.ts";
import { framecat, serve, start } from "../../support/cli.ts";
import { outputOf, PYTHON, python, run, tempFolder, testWith } from "../../support/peers.ts";
import { startServer } from "../../support/servers.ts";

/** nginx with HTTP/2, which answers with the protocol that it was asked in. */
function nginx({ cert, key }) {
  return startServer((folder, port) => {
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) =>
      `${name}_temp_path .;`
    );
    const config = `daemon off; master_process off; pid pid; error_log stderr notice; events {}
      http { access_log off; ${temporary.join(" ")} server {
        listen 127.0.0.1:${port} ssl http2; ssl_certificate ${cert}; ssl_certificate_key ${key};
        ssl_protocols TLSv1.2 TLSv1.3; return 200 $server_protocol;
      } }`;
    return ["nginx", "-p", folder.path, "-e", "stderr", "-c", folder.file("nginx.conf", config)];
  }, { ready: /getrlimit|OS: / });
}

const opens = ({ records }) => records.filter(({ type }) => type === "open");

testWith(["nginx", "curl", "openssl"], "a relay's two sides end up on the same protocol", async () => {
  using folder = tempFolder();
  const identity = await selfSigned(folder, "server");
  await using server = await nginx(identity);
  const [ONE, TWO] = ["HTTP/1.1", "HTTP/2.0"];
  const cases = [
    ["tls", [], { "--http1.1": ONE, "--http2": TWO, "--no-alpn": ONE }],
    ["tls", ["--alpn", "h2,http/1.1"], { "--http1.1": ONE, "--http2": TWO, "--no-alpn": ONE }],
    ["tls", ["--alpn", "http/1.1"], { "--http2": ONE }],
    ["tcp", [], { "--http1.1": ONE, "--http2-prior-knowledge": TWO }],
    ["tcp", ["--alpn", "h2,http/1.1"], { "--http1.1": ONE, "--http2-prior-knowledge": TWO }],
  ];
  await Promise.all(cases.map(async ([scheme, flags, expected]) => {
    const upstream = `tls://localhost:${server.port}`;
    await using proxy = await serve([
      "proxy",
      `${scheme}://:0`,
      upstream,
      "--ca",
      identity.cert,
      "-q",
      ...flags,
    ]);
    const url = `${scheme === "tls" ? "https" : "http"}://127.0.0.1:${proxy.port}/`;
    for (const [flag, protocol] of Object.entries(expected)) {
      const answer = await outputOf("curl", ["-sSk", "--noproxy", "*", flag, url]);
      assertEquals(lenientText(answer), protocol, `${scheme} ${flags} ${flag}`);
    }
  }));
});

testWith(
  ["python:grpc", "openssl"],
  "gRPC passes a relay with TLS on either side or both, with no --alpn",
  async () => {
    using folder = tempFolder();
    const { cert, key } = await selfSigned(
      folder,
      "server",
      "localhost",
      "-addext",
      "subjectAltName=DNS:localhost",
    );
    await using server = start([
      PYTHON,
      "-c",
      `import grpc, concurrent.futures as futures
echo = grpc.method_handlers_generic_handler("S", {"Echo": grpc.unary_unary_rpc_method_handler(lambda q, _: q)})
server = grpc.server(futures.ThreadPoolExecutor(), [echo])
credentials = grpc.ssl_server_credentials([(open("${key}", "rb").read(), open("${cert}", "rb").read())])
ports = server.add_secure_port("127.0.0.1:0", credentials), server.add_insecure_port("127.0.0.1:0")
server.start(); print(*ports, flush=True); server.wait_for_termination()`,
    ]);
    const [, secure, plain] = await server.stdout.waitFor(/^(\d+) (\d+)$/);
    const ours = ["tls://:0", "--cert", cert, "--key", key];
    const theirs = [`tls://localhost:${secure}`, "--ca", cert];
    await using both = await serve(["proxy", ...ours, ...theirs, "-o", "json"]);
    await using front = await serve(["proxy", ...ours, `:${plain}`, "-o", "json"]);
    await using back = await serve(["proxy", ":0", ...theirs, "-o", "json"]);
    const answers = await python(`import grpc
trust, options = grpc.ssl_channel_credentials(open("${cert}", "rb").read()), [("grpc.enable_http_proxy", 0)]
channels = [grpc.secure_channel(f"localhost:{port}", trust, options) for port in (${both.port}, ${front.port})]
for channel in channels + [grpc.insecure_channel("127.0.0.1:${back.port}", options)]:
    out(channel.unary_unary("/S/Echo")(b"x", timeout=20))`);
    assertEquals(lenientText(answers), "xxx");
    for (const proxy of [both, front, back]) {
      assertMatch(
        opens(await proxy.stop())[0].tls.alpn,
        /^(h2|grpc-exp)$/,
      );
    }
  },
);

testWith(
  ["openssl"],
  "the tls field says what openssl says, for listen, send, proxy and replay",
  async () => {
    using folder = tempFolder();
    const { cert, key } = await selfSigned(folder, "server");
    const { stdout } = await run("openssl", [
      "x509",
      "-in",
      cert,
      "-noout",
      "-enddate",
      "-dateopt",
      "iso_8601",
    ]);
    const expires = stdout.trim().split("=")[1].replace(" ", "T");
    const certificate = { subject: "CN=localhost", issuer: "CN=localhost", expires };
    const listen = [
      "listen",
      "tls://:0",
      "--cert",
      cert,
      "--key",
      key,
      "--alpn",
      "b",
      "--echo",
      "-o",
      "json",
    ];
    await using server = await serve(listen);
    const chosen = "-tls1_2 -cipher ECDHE-ECDSA-CHACHA20-POLY1305 -servername a.test -alpn a,b".split(" ");
    await run("openssl", ["s_client", "-connect", `127.0.0.1:${server.port}`, ...chosen], { stdin: "hi" });
    assertEquals(JSON.parse((await server.stdout.waitFor(/.*"type":"open".*/))[0]).tls, {
      version: "TLSv1.2",
      cipher: "TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256",
      alpn: "b",
      sni: "a.test",
      certificate,
    });

    const target = [`tls://localhost:${server.port}`, "--ca", cert, "--as", "lines", "-o", "json"];
    const recording = folder.file("talk.pcapng");
    const sent = await framecat(["send", ...target, "--alpn", "b", "hi", "-n", "1", "-w", recording]);
    const { cipher, ...rest } = opens(sent)[0].tls;
    assertMatch(cipher, /^TLS_(AES|CHACHA20)_/);
    assertEquals(rest, { version: "TLSv1.3", alpn: "b", sni: "localhost", certificate });
    const check = (expression) => framecat(["send", ...target, "hi", "--half-close", "--expect", expression]);
    const [replayed, right, wrong] = await Promise.all([
      framecat(["replay", recording, ...target]),
      check('tls.certificate.subject == "CN=localhost"'),
      check('tls.version == "TLSv1.2"'),
    ]);
    assertEquals([opens(replayed)[0].tls.certificate, right.code, wrong.code], [certificate, 0, 1]);

    // A relay shows the server's certificate, and not its own.
    await using proxy = await serve(["proxy", "tls://:0", ...target]);
    await run("openssl", ["s_client", "-connect", `127.0.0.1:${proxy.port}`], { stdin: "hi\n" });
    assertEquals(opens(await proxy.stop())[0].tls.certificate, certificate);
  },
);

testWith(["openssl"], "a relay says which side's handshake failed", async () => {
  await using server = await serve(["listen", "tls://:0", "-q"]);
  await using proxy = await serve(["proxy", "tls://:0", server.address, "--alpn", "h2", "-o", "json"]);
  for (const alpn of ["h2", "imap"]) {
    await run("openssl", ["s_client", "-connect", `127.0.0.1:${proxy.port}`, "-alpn", alpn]);
  }
  await proxy.stdout.waitFor(/"by":"server".*TLS with the server.*unknown issuer/);
  await proxy.stdout.waitFor(/"by":"client".*no protocol in common/);
});
