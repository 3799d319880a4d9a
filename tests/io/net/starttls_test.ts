import { assert, assertEquals, assertMatch } from "@std/assert";
import { lenientText } from "../../../lib/core/bytes.ts";
import { PeekSocket } from "../../../lib/io/net/peek_socket.ts";
import { PlainReader } from "../../../lib/io/net/tls/upgrade_point.ts";
import { selfSigned } from "../../support/certificates.ts";
import { framecat, serve } from "../../support/cli.ts";
import { bytes } from "../../support/decode.ts";
import { python, run, tempFolder, testWith } from "../../support/peers.ts";
import { mariadbServer, postgresServer, UNPRIVILEGED } from "../../support/servers.ts";
import { exchange, pythonServer, read, tcpServer, write } from "../../support/sockets.ts";

/** A certificate whose key a database server can read. */
async function serverIdentity(folder) {
  const identity = await selfSigned(folder, "server");
  if (UNPRIVILEGED.uid) Deno.chownSync(identity.key, UNPRIVILEGED.uid, UNPRIVILEGED.gid);
  return identity;
}

const relayTo = (port, ...args) =>
  serve(["proxy", ":0", `localhost:${port}`, "--starttls", "-o", "json", ...args]);

/** Stops a relay once its first connection has closed. */
const finish = (proxy) => proxy.stdout.waitFor(/"type":"close"/).then(() => proxy.stop());

testWith(["psql", "openssl"], "--starttls: psql shows its queries, or channel binding is named", async () => {
  let identity;
  await using server = await postgresServer({
    async settings(folder) {
      identity = await serverIdentity(folder);
      return { ssl: "on", ssl_cert_file: identity.cert, ssl_key_file: identity.key };
    },
  });
  const query = "select ssl from pg_stat_ssl where pid = pg_backend_pid()";
  async function talk(args, env = {}) {
    await using proxy = await relayTo(server.port, ...args);
    const client = await run("psql", ["-XAt", "-p", String(proxy.port), "-c", query], {
      env: { ...server.env, ...env },
    });
    return { client, ...await finish(proxy) };
  }
  const [own, unbound, bound, unverified] = await Promise.all([
    talk(["--ca", identity.cert, "--cert", identity.cert, "--key", identity.key]),
    talk(["--insecure"], { PGCHANNELBINDING: "disable" }),
    talk(["--insecure"], { PGSSLMODE: "require" }),
    talk([], { PGSSLMODE: "require" }),
  ]);
  for (const { client, records, messages, problems } of [own, unbound]) {
    assertEquals([client.stdout, problems], ["t\n", []], client.stderr);
    assert(messages.some(({ summary }) => summary === `Query ${query}`));
    assertEquals(records.find(({ type }) => type === "tls").tls.certificate.subject, "CN=localhost");
  }
  assertMatch(bound.problems[0].message, /channel binding \(SCRAM-SHA-256-PLUS\).*--cert.*PGCHANNELBINDING/);
  assertMatch(bound.client.stderr, /channel binding/);
  assertMatch(unverified.stdout, /"by":"server".*unknown issuer.*--insecure/);
  assertEquals(unverified.client.code, 2);
});

testWith(["mariadb", "openssl"], "--starttls: mariadb shows its queries, also through faults", async () => {
  await using server = await mariadbServer({
    async flags(folder) {
      const { cert, key } = await serverIdentity(folder);
      return [`--ssl-cert=${cert}`, `--ssl-key=${key}`];
    },
  });
  await Promise.all([[], ["--fault", "delay(20ms)"]].map(async (faults) => {
    await using proxy = await relayTo(server.port, "--insecure", ...faults);
    const login = ["--no-defaults", "-h", "127.0.0.1", "-P", String(proxy.port), "-uapp", "-psecret"];
    const client = await run("mariadb", [...login, "-Ne", "show status like 'Ssl_version'"]);
    assertEquals(client.stdout, "Ssl_version\tTLSv1.3\n", client.stderr);
    const { records, messages, problems } = await finish(proxy);
    assertEquals(records.filter(({ type }) => type === "tls").length, 1);
    assert(messages.some(({ summary }) => summary.endsWith("show status like 'Ssl_version'")));
    assertEquals(problems, []);
  }));
});

testWith(["python", "openssl"], "--starttls: Python's SMTP, IMAP, POP3 and FTP clients", async () => {
  using folder = tempFolder();
  const { cert, key } = await selfSigned(folder, "server");
  await using server = await pythonServer(`
import ssl
context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER); context.load_cert_chain("${cert}", "${key}")
for answers in [
    {"": "220 hi", "EHLO": "250-hi\\r\\n250 STARTTLS", "STARTTLS": "220 go", "NOOP": "250 "},
    {"": "* OK hi", "CAPABILITY": "* CAPABILITY IMAP4rev1 STARTTLS\\r\\n# OK x", "STARTTLS": "# OK go", "NOOP": "# OK "},
    {"": "+OK hi", "CAPA": "+OK\\r\\nSTLS\\r\\n.", "STLS": "+OK go", "NOOP": "+OK "},
    {"": "220 hi", "AUTH": "234 go", "NOOP": "200 "},
]:
    conn, words, command = server.accept()[0], [""], ""
    while command != "NOOP":
        command = next(word for word in words if word in answers)
        answer = answers[command].replace("#", words[0]) + (conn.version() if command == "NOOP" else "")
        conn.sendall(answer.encode() + b"\\r\\n")
        if answer.endswith("go"): conn = context.wrap_socket(conn, server_side=True)
        if command != "NOOP": words = conn.recv(999).decode().replace("ehlo", "EHLO").replace("noop", "NOOP").split()
    conn.close()`);
  await using proxy = await relayTo(server.port, "--ca", cert, "--cert", cert, "--key", key, "--as", "lines");
  const answers = await python(`
import ftplib, imaplib, poplib, smtplib, ssl
context, at = ssl.create_default_context(cafile="${cert}"), ("localhost", ${proxy.port})
smtp = smtplib.SMTP(*at, local_hostname="me"); smtp.starttls(context=context); print(smtp.noop())
imap = imaplib.IMAP4(*at); imap.starttls(context); print(imap.noop())
pop = poplib.POP3(*at); pop.stls(context); print(pop.noop())
ftp = ftplib.FTP_TLS(context=context); ftp.connect(*at); ftp.auth(); print(ftp.voidcmd("NOOP"))`);
  assertEquals(lenientText(answers).match(/TLSv1\.3/g).length, 4);
  await proxy.stdout.waitFor(/"type":"close"/, 4);
  const { records } = await proxy.stop();
  const [smtp, ...others] = Map.groupBy(records, ({ conn }) => conn).values();
  const lines = (records) => records.flatMap(({ type, value }) => type === "tls" ? [type] : value ?? []);
  assertEquals(lines(smtp).slice(-5), ["STARTTLS", "220 go", "tls", "noop", "250 TLSv1.3"]);
  for (const other of others) assertMatch(lines(other).join("|"), /go\|tls\|.*NOOP\|.*TLSv1\.3$/);
});

Deno.test("--starttls: a connection that never upgrades passes unchanged, and only TCP can upgrade", async () => {
  using server = tcpServer(async (conn) => write(conn, await read(conn)));
  await using proxy = await relayTo(server.port);
  for (const text of ["STARTTLS\r\n", "\x16\x03", " \0\0\x01" + "x".repeat(100_000)]) {
    assertEquals(await exchange(proxy.port, text), text);
  }
  assertMatch(
    (await framecat(["proxy", "udp://:0", ":9", "--starttls"])).stderr,
    /--starttls is for plain TCP/,
  );
});

/** The count of plain bytes before the upgrade, if there is one. Null stands for an answer of the server. */
async function upgradeAt(chunks) {
  const next = () =>
    chunks[0] === null ? (chunks.shift(), reader.serverSpoke(), next()) : chunks.shift() ?? null;
  const reader = new PlainReader(new PeekSocket({ read: () => Promise.resolve(next()) }));
  for (let result; (result = await reader.read());) if (result === "hello") return reader.count;
}

Deno.test("--starttls: the upgrade is found however the bytes are split, and not inside data", async () => {
  const hello = Uint8Array.fromHex("1603010200010001fc0303");
  const mysql = bytes(Uint8Array.of(32, 0, 0, 1), new Uint8Array(32), hello);
  const oneByOne = (all) => [...all].map((byte) => Uint8Array.of(byte));
  assertEquals(await upgradeAt([mysql]), 36);
  assertEquals(await upgradeAt(oneByOne(mysql)), 36);
  assertEquals(await upgradeAt([bytes("STLS\r\n"), null, ...oneByOne(hello)]), 6);
  assertEquals(await upgradeAt([hello]), 0);
  assertEquals(await upgradeAt([bytes("PUT "), hello]), undefined);
  assertEquals(await upgradeAt([new Uint8Array(20_000), null, hello]), undefined);
});
