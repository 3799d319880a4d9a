// Serial ports, over pseudo-terminals whose other end is socat.

import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { lenientText } from "../../../lib/core/bytes.ts";
import { openWithIoctl } from "../../../lib/runtime/serial/linux.ts";
import { openWithStty } from "../../../lib/runtime/serial/stty.ts";
import { FRAMECAT, framecat, serve, start } from "../../support/cli.ts";
import { outputOf, python, run, tempFolder, testWith } from "../../support/peers.ts";
import { exchange, read, tcpServer, write } from "../../support/sockets.ts";

const EVERY_BYTE = Uint8Array.from({ length: 256 }, (_, i) => i);

/** A port with every translation turned on, for `await using`. socat joins it to `other`, by default an echo. */
async function device(other = "PIPE") {
  const folder = tempFolder();
  const path = folder.file("tty");
  const translations = "igncr=1,inlcr=1,parmrk=1,istrip=1,ixon=1,iuclc=1,olcuc=1";
  const socat = start(["socat", "-d", "-d", `PTY,link=${path},${translations}`, other]);
  await socat.stderr.waitFor(/starting data transfer|listening on/);
  const dispose = async () => (await socat.stop(), folder[Symbol.dispose]());
  return { path, folder, socat, [Symbol.asyncDispose]: dispose };
}

const settingsOf = async (path) => lenientText(await outputOf("stty", ["-F", path, "-a"]));

testWith(
  ["socat"],
  "serial: both ways of opening a port pass every byte, set the line, and see a hang-up",
  async () => {
    await Promise.all([openWithIoctl, openWithStty].map(async (open) => {
      await using port = await device();
      const serial = await open(port.path, { baud: 57600, stop: 2, flow: "rtscts" }, true);
      assertMatch(await settingsOf(port.path), /speed 57600 baud.* cstopb .* crtscts/s);
      const answer = new Uint8Array(256);
      const first = serial.read(answer);
      await serial.write(EVERY_BYTE);
      for (let at = await first; at < answer.length;) at += await serial.read(answer.subarray(at));
      assertEquals(answer, EVERY_BYTE);
      await port.socat.stop();
      assertEquals(await serial.read(answer), null);
      serial.close();
    }));
  },
);

testWith(["socat", "python"], "serial: send talks to a device, at a speed that has no name", async () => {
  await using port = await device();
  const address = `serial:${port.path}?baud=250000&parity=odd`;
  const { code, stderr } = await framecat([
    "send",
    address,
    "--as",
    "lines",
    "AT",
    "--expect",
    'value == "AT"',
  ]);
  assertEquals(code, 0, stderr);
  // A pseudo-terminal keeps which parity was asked for, though not that there is one.
  assertMatch(await settingsOf(port.path), / parodd/);
  const speed = await python(`import fcntl, os, struct
print(struct.unpack("11I", fcntl.ioctl(os.open("${port.path}", os.O_NOCTTY), 0x802c542a, bytes(44)))[-1])`);
  assertEquals(lenientText(speed), "250000\n");
  assertMatch(
    (await framecat(["send", `serial:${port.folder.file("f", "")}`, "x"])).stderr,
    /not a serial port/,
  );
});

testWith(["socat"], "serial: listen answers a device, and ends when it is unplugged", async () => {
  await using port = await device("TCP-LISTEN:0,bind=127.0.0.1");
  const [, far] = await port.socat.stderr.waitFor(/listening on .*:(\d+)/);
  await using server = await serve([
    "listen",
    `serial:${port.path}`,
    "--as",
    "lines",
    "--reply",
    "OK",
    "-o",
    "json",
  ]);
  using conn = await Deno.connect({ port: Number(far) });
  await write(conn, "AT\n");
  assertEquals(await read(conn, 3), "OK\n");
  await conn.closeWrite();
  const { code, messages } = await server.result();
  assertEquals([code, messages.map(({ transport, value }) => [transport, value])], [0, [["serial", "AT"]]]);
});

testWith(["socat"], "serial: a relay gives the port to one client at a time", async () => {
  await using port = await device();
  await using proxy = await serve(["proxy", ":0", `serial:${port.path}?baud=9600`, "-o", "json"]);
  using first = await Deno.connect({ port: proxy.port });
  await write(first, "one");
  assertEquals(await read(first, 3), "one");
  await exchange(proxy.port, "refused").catch(() => {});
  await proxy.stdout.waitFor(/another client is using it/);
  await first.closeWrite();
  assertEquals(await exchange(proxy.port, "two"), "two");
  assertEquals(await read(first), "");
});

testWith(["socat"], "serial: a relay joins a port to a server, and ends with that", async () => {
  await using port = await device();
  const heard = Promise.withResolvers();
  using server = tcpServer(async (conn) =>
    heard.resolve(await write(conn, "a\r\n").then(() => read(conn, 3)))
  );
  const { code, stderr } = await framecat(["proxy", `serial:${port.path}`, `:${server.port}`]);
  assertEquals([code, await heard.promise], [0, "a\r\n"], stderr);
});

testWith(["socat"], "serial: decode reads every byte of a port, by its path or its address", async () => {
  const cases = [[(path) => path, 38400], [(path) => `serial:${path}?baud=4800`, 4800]];
  await Promise.all(cases.map(async ([name, speed]) => {
    await using port = await device("TCP-LISTEN:0,bind=127.0.0.1");
    const [, far] = await port.socat.stderr.waitFor(/listening on .*:(\d+)/);
    await using decode = start([
      ...FRAMECAT,
      "decode",
      name(port.path),
      "--as",
      "fixed(256)",
      "-n",
      "1",
      "-o",
      "value",
    ]);
    await run("sh", ["-c", 'until stty -F "$0" -a | grep -q -- -icanon; do sleep 0.05; done', port.path]);
    assertStringIncludes(await settingsOf(port.path), `speed ${speed} baud`);
    using conn = await Deno.connect({ port: Number(far) });
    await write(conn, EVERY_BYTE);
    assertEquals((await decode.result()).records, [{ $hex: EVERY_BYTE.toHex() }]);
  }));
});
