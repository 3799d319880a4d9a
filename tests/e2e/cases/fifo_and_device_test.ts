// A peer on a named pipe or a serial device is decoded as its bytes arrive.

import { assertEquals } from "@std/assert";
import { FRAMECAT, start } from "../../support/cli.ts";
import { bytes } from "../../support/decode.ts";
import { outputOf, python, tempFolder, testWith } from "../../support/peers.ts";

testWith(["mkfifo"], "FIFO and device: a FIFO's messages show while it is still open", async () => {
  using folder = tempFolder();
  const path = folder.file("pipe");
  await outputOf("mkfifo", [path]);
  await using decode = start([...FRAMECAT, "decode", path, "--as", "u8", "-o", "value"]);
  using pipe = await Deno.open(path, { write: true });
  await pipe.write(bytes("\x01a\x03t"));
  await decode.stdout.waitFor(/"a"/);
  await pipe.write(bytes("wo"));
  await decode.stdout.waitFor(/"two"/);
  const { code, records } = await decode.stop();
  assertEquals([code, records], [0, ["a", "two"]]);
});

testWith(
  ["python"],
  "FIFO and device: a serial device's bytes arrive unchanged, and are not echoed to it",
  async () => {
    const output = await python(
      `import os, pty, select, subprocess, termios
device, port = pty.openpty()
child = subprocess.Popen(sys.argv[1:] + [os.ttyname(port)], stdout=subprocess.PIPE)
while termios.tcgetattr(port)[3] & termios.ICANON and child.poll() is None: select.select([], [], [], 0.01)
os.write(device, bytes([6, 13, 3, 4, 17, 127, 255]))
out(child.stdout.readline())
assert not select.select([device], [], [], 0)[0]
os.close(device)
assert child.wait() == 0`,
      { args: [...FRAMECAT, "decode", "--as", "u8", "-o", "value"] },
    );
    assertEquals(JSON.parse(new TextDecoder().decode(output)), { $hex: "0d0304117fff" });
  },
);
