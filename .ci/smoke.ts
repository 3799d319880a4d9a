// What framecat must do however it was built or installed, and on every system. Emulators take seconds for each run,
// so one run covers as much as it can.

import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { start } from "../tests/support/cli.ts";
import { PYTHON, run } from "../tests/support/peers.ts";

export const ROOT = fileURLToPath(new URL("../", import.meta.url));

/** The folder of the Wine installation that runs framecat, if one does. */
const WINE_PREFIX = Deno.env.get("FRAMECAT_WINE_PREFIX");
/** Whether the framecat under test is a Windows program. */
export const WINDOWS = Deno.build.os === "windows" || WINE_PREFIX !== undefined;

const PIPELINE = ["--as", "u32be | gzip | json"];

/** A small JSON text as that pipeline reads it. */
function frame(json) {
  const body = gzipSync(json);
  return Uint8Array.of(0, 0, 0, body.length, ...body);
}

/** Runs framecat, which must succeed, and gives what it printed. */
async function succeed([command, ...args], options) {
  const result = await run(command, args, options);
  assertEquals(result.code, 0, result.stderr);
  return result;
}

/** The command that prints an environment variable. */
function printVariable(name) {
  return WINDOWS ? ["cmd", "/c", `echo %${name}%`] : ["/bin/sh", "-c", `echo $${name}`];
}

async function portOf(server) {
  return Number((await server.stderr.waitFor(/^listening on .*:(\d+)/))[1]);
}

/** Decodes a file named relative to `folder`, which `options` must set as the working directory. */
export async function assertDecodesFile(words, folder, options) {
  folder.file("in.bin", frame('{"op":"ping"}'));
  const { stdout } = await succeed([...words, "decode", "in.bin", ...PIPELINE, "-o", "value"], options);
  assertEquals(stdout, '{"op":"ping"}\n');
}

/** Checks that take the words that start framecat, a folder, and options that make it the working directory. */
export const CHECKS = {
  "decode reads a file": assertDecodesFile,

  async "decode finds a capture by a wildcard, and decrypts it"(words, folder, options) {
    for (const name of ["https.pcapng", "https.keys"]) {
      Deno.copyFileSync(`${ROOT}examples/${name}`, folder.file(name));
    }
    const args = ["decode", "*.pcapng", "--keylog", "https.keys", "-o", "value"];
    assertStringIncludes((await succeed([...words, ...args], options)).stdout, '{"id":7,"status":"shipped"}');
  },

  async "a wildcard that matches no file is an error"([command, ...words], _, options) {
    const { code, stderr } = await run(command, [...words, "decode", "*.absent"], options);
    assertEquals([code, stderr], [3, "framecat: Cannot read *.absent: no file matches\n"]);
  },

  async "proxy relays and decodes both directions, and writes --html"(words, folder, options) {
    using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const args = ["proxy", "0", `${server.addr.port}`, ...PIPELINE, "-o", "value", "--html", "page.html"];
    await using proxy = start([...words, ...args, "-n", "2"], options);
    using client = await Deno.connect({ hostname: "127.0.0.1", port: await portOf(proxy) });
    using upstream = await server.accept();
    for (
      const [from, to, json] of [[client, upstream, '["question-7"]'], [upstream, client, '["answer-7"]']]
    ) {
      await from.write(frame(json));
      const buffer = new Uint8Array(100);
      assertEquals(buffer.subarray(0, await to.read(buffer)), frame(json));
    }
    const { code, stdout, stderr } = await proxy.result();
    assertEquals([code, stdout], [0, '["question-7"]\n["answer-7"]\n'], stderr);
    const page = Deno.readTextFileSync(folder.file("page.html"));
    for (const text of ["Waiting for traffic", "question-7", "answer-7"]) assertStringIncludes(page, text);
  },

  async "send and check speak TLS to listen"(words, _, options) {
    const mock = ["listen", "tls://:0", "--as", "http", "--reply", '{"ok":true}'];
    await using server = start([...words, ...mock], { ...options, lifetime: 180_000 });
    const target = [`https://127.0.0.1:${await portOf(server)}/`, "--insecure", "--timeout", "50s"];
    assertEquals(
      (await succeed([...words, "send", ...target, "-o", "value"], options)).stdout,
      '{"ok":true}\n',
    );
    const checked = await succeed([...words, "check", ...target, "--", ...printVariable("NAME")], {
      ...options,
      env: { ...options.env, NAME: "started" },
    });
    assertMatch(checked.stdout, /^started\r?$/m);
    // A launcher such as `deno task` cannot pass SIGKILL on, which would leave the server running.
    await server.stop("SIGTERM");
  },

  async "the program after -- is given the port"(words, _, options) {
    const { stderr } = await succeed(
      [...words, "listen", "0", "--", ...printVariable("FRAMECAT_PORT")],
      options,
    );
    assertMatch(stderr, /^listening on .*:(\d+)$[^]*^\1\r?$/m);
  },

  async "listen decodes a datagram, and stops on Ctrl-C"(words, _, options) {
    await using server = start([...words, "listen", "udp://:0", "--as", "json", "-o", "value"], options);
    const address = { transport: "udp", hostname: "127.0.0.1", port: await portOf(server) };
    const client = Deno.listenDatagram({ ...address, port: 0 });
    await client.send(new TextEncoder().encode("[1]"), address).finally(() => client.close());
    await server.stdout.waitFor(/^\[1\]$/);
    // On Windows itself, `kill` cannot send Ctrl-C.
    if (Deno.build.os !== "windows") assertEquals((await server.stop("SIGINT")).code, 0);
  },
};

// A pseudo-terminal stands in for the port; Wine's COM ports are links to devices. Windows itself has no such terminal,
// and qemu 7 does not pass on TCGETS2, the call that reads a port's settings.
if (Deno.build.os !== "windows" && !Deno.env.has("FRAMECAT_QEMU")) {
  CHECKS["decode reads a serial port"] = async (words, _, options) => {
    const script = `import os, pty, subprocess, sys, tty
master, device = pty.openpty()
tty.setraw(device)
os.write(master, b"hello\\n")
port, prefix, *words = os.ttyname(device), *sys.argv[1:]
if prefix:
    os.symlink(port, prefix + "/link")
    os.replace(prefix + "/link", prefix + "/dosdevices/com1")
    port = "COM1"
subprocess.run(words + ["decode", port, "--as", "lines", "-o", "value", "-n", "1"], timeout=50)`;
    const { stdout, stderr } = await run(PYTHON, ["-c", script, WINE_PREFIX ?? "", ...words], options);
    assertEquals(stdout, '"hello"\n', stderr);
  };
}

/** Makes every check from another folder. */
export async function smokeTest(words, folder, options = {}) {
  for (const check of Object.values(CHECKS)) await check(words, folder, { cwd: folder.path, ...options });
}
