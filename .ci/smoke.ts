// What framecat must do however it was built or installed.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { start } from "../tests/support/cli.ts";
import { PYTHON, python, run } from "../tests/support/peers.ts";

export const ROOT = new URL("../", import.meta.url).pathname;

const frame = await python(`import gzip, struct
body = gzip.compress(b'{"op":"ping"}')
out(struct.pack(">I", len(body)) + body)`);

/** Decodes a file named relative to `folder`, which `options` must set as the working directory. */
export async function assertDecodesFile([command, ...words], folder, options) {
  folder.file("in.bin", frame);
  const args = [...words, "decode", "in.bin", "--as", "u32be | gzip | json", "-o", "value"];
  const { code, stdout, stderr } = await run(command, args, options);
  assertEquals([code, stdout], [0, '{"op":"ping"}\n'], stderr);
}

/** From another folder: decodes a file and a terminal, writes a page, checks an exit code, and stops a UDP server with Ctrl-C. */
export async function smokeTest(words, folder, options = {}) {
  options = { cwd: folder.path, ...options };
  await assertDecodesFile(words, folder, options);

  const page = await run(words[0], [...words.slice(1), "decode", "in.bin", "--html", "page.html"], options);
  assertEquals(page.code, 0, page.stderr);
  assertStringIncludes(Deno.readTextFileSync(folder.file("page.html")), "Waiting for traffic");

  const onTerminal = `import os, pty, subprocess, sys, tty
master, device = pty.openpty()
tty.setraw(device)
os.write(master, b"hello\\n")
subprocess.run(sys.argv[1:] + ["decode", os.ttyname(device), "--as", "lines", "-o", "value", "-n", "1"], timeout=30)`;
  const device = await run(PYTHON, ["-c", onTerminal, ...words], options);
  assertEquals(device.stdout, '"hello"\n', device.stderr);

  assertEquals((await run(words[0], [...words.slice(1), "decode", "absent.bin"], options)).code, 3);

  await using server = start([...words, "listen", "udp://:0", "--as", "json", "-o", "value"], options);
  const [, port] = await server.stderr.waitFor(/^listening on .*:(\d+)/);
  await python(`import socket; socket.socket(type=socket.SOCK_DGRAM).sendto(b"[1]", ("127.0.0.1", ${port}))`);
  await server.stdout.waitFor(/^\[1\]$/);
  assertEquals((await server.stop("SIGINT")).code, 0);
}
