// Key logs as people save them, and the commands that read captures with them.

import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { SystemError, UsageError } from "../../../lib/core/errors.ts";
import { KeyLogFile } from "../../../lib/io/files/key_log_file.ts";
import { DecryptStream, readCapture } from "../../../lib/mod.ts";
import { framecat, serve } from "../../support/cli.ts";
import { bytes } from "../../support/decode.ts";
import { outputOf, SHARED, tempFolder, testWith } from "../../support/peers.ts";
import { through } from "../../support/traffic.ts";
import { problemsOf, streamsOf } from "./conversations.ts";

const [CAPTURE, KEYS] = ["pcapng", "keys"].map((type) =>
  new URL(`../../../examples/https.${type}`, import.meta.url).pathname
);
const LOG = Deno.readTextFileSync(KEYS);
const REQUEST = bytes("GET /orders/7 HTTP/1.1\r\nHost: api.test:8443\r\nAccept: */*\r\n\r\n").toHex();

async function decrypted(capture, keyLog) {
  const events = readCapture(ReadableStream.from([Deno.readFileSync(capture)]));
  return (await through(events, new DecryptStream({ keyLog }))).flat();
}

const utf16 = (text) => new Uint8Array(Uint16Array.from(text, (character) => character.charCodeAt(0)).buffer);

testWith(["shared"], "key log: public captures match tshark's decryption", async () => {
  for (const { file, keylog, streams } of JSON.parse(Deno.readTextFileSync(`${SHARED}/tls/expected.json`))) {
    const keyLog = keylog === null ? undefined : Deno.readTextFileSync(`${SHARED}/tls/${keylog}`);
    const events = await decrypted(`${SHARED}/tls/${file}`, keyLog);
    assertEquals(problemsOf(events), []);
    for (const stream of streams) {
      const own = events.filter(({ conn }) => conn.client === stream.client);
      const { version, cipher, alpn = null } = own.find(({ kind }) => kind === "tls").tls;
      assertEquals([version, cipher, alpn], [`TLSv${stream.version}`, stream.cipher, stream.alpn]);
      for (const [dir, digits] of Object.entries(streamsOf(own))) {
        const digest = await crypto.subtle.digest("SHA-256", Uint8Array.fromHex(digits));
        assertEquals(new Uint8Array(digest).toHex(), stream[`${dir}_sha256`], `${file} ${dir}`);
      }
    }
  }
});

Deno.test("key log: it reads the same however it was saved", async () => {
  using folder = tempFolder();
  const lastLine = LOG.trimEnd().split("\n").at(-1);
  const saved = [
    LOG.trimEnd(),
    `\ufeff${LOG.replaceAll("\n", "\r\n")}`,
    utf16(`\ufeff${LOG.replaceAll("\n", "\r\n")}`),
    utf16(LOG),
    `# SSL/TLS secrets log file\n\n${LOG}# ${lastLine.replace(/.{8}$/, "00000000")}\n`,
    LOG.toUpperCase().replaceAll(" ", "\t ").replaceAll("\n", "  \n  "),
    LOG + lastLine.slice(0, -32),
    lastLine.slice(0, 100) + LOG,
  ];
  for (const [index, content] of saved.entries()) {
    const file = await KeyLogFile.open(folder.file("keys", content), false);
    assertEquals(streamsOf(await decrypted(CAPTURE, file.read())).c2s, REQUEST, `form ${index}`);
  }
});

Deno.test("key log: a live one may come late, grow in the middle of a line, and begin again", async () => {
  using folder = tempFolder();
  for (const encode of [bytes, utf16]) {
    const path = folder.file(encode.name);
    const file = await KeyLogFile.open(path, true);
    let text = file.read();
    for (const part of ["# earlier\n".repeat(200), LOG.slice(0, 700), LOG.slice(700)]) {
      Deno.writeFileSync(path, encode(part), { append: true });
      text += file.read();
    }
    assertEquals(streamsOf(await decrypted(CAPTURE, text)).c2s, REQUEST);
    assertEquals(file.read().trim(), "");
    Deno.writeFileSync(path, encode(LOG + "# later\n".repeat(400)));
    assertEquals(streamsOf(await decrypted(CAPTURE, file.read())).c2s, REQUEST);
  }
});

Deno.test("key log: another kind of file, or none, is refused by its name", async () => {
  using folder = tempFolder();
  const key = folder.file(
    "server.key",
    "-----BEGIN PRIVATE KEY-----\nMIGHAgEAMBMG\n-----END PRIVATE KEY-----\n",
  );
  await assertRejects(
    () => KeyLogFile.open(key, true),
    UsageError,
    "server.key is a key or a certificate, not a key log",
  );
  await assertRejects(() => KeyLogFile.open(CAPTURE, false), UsageError, "https.pcapng is not a key log");
  await assertRejects(() => KeyLogFile.open(folder.file("none"), false), SystemError, "none");
});

testWith(
  ["editcap"],
  "key log: a capture's own secrets are used unasked, and are neither copied nor shown",
  async () => {
    using folder = tempFolder();
    const [injected, copy] = [folder.file("injected.pcapng"), folder.file("copy.pcapng")];
    await outputOf("editcap", ["--inject-secrets", `tls,${KEYS}`, CAPTURE, injected]);
    const first = async (...args) =>
      (await framecat(["decode", injected, "-o", "json", ...args])).messages[0].summary;
    assertEquals(await first("-w", copy), "GET /orders/7");
    assert(!Deno.readTextFileSync(copy).includes("_SECRET"));
    assertMatch(await first("--ignore-secrets"), /^ClientHello/);
    assertMatch(await first("--as", "tls"), /^ClientHello/);
    const cutShort = await decrypted(folder.file("cut.pcapng", Deno.readFileSync(injected).subarray(0, 700)));
    assertEquals(cutShort.map(({ code, bytes }) => [code, bytes]), [["truncated", undefined]]);
  },
);

Deno.test("key log: --list and replay get the plain text", async () => {
  const { records: [{ bytes }] } = await framecat([
    "decode",
    CAPTURE,
    "--keylog",
    KEYS,
    "--list",
    "-o",
    "json",
  ]);
  assertEquals(bytes.c2s, REQUEST.length / 2);
  await using server = await serve(["replay", "--serve", CAPTURE, ":0", "--keylog", KEYS]);
  const answer = await fetch(`http://127.0.0.1:${server.port}/orders/7`);
  assertEquals(await answer.json(), { id: 7, status: "shipped" });
  const replayed = await framecat([
    "replay",
    CAPTURE,
    `127.0.0.1:${server.port}`,
    "--keylog",
    KEYS,
    "--compare",
  ]);
  assertEquals(replayed.code, 0);
  assertMatch(replayed.stdout, /"shipped"/);
});
