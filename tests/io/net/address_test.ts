import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { parseAddress } from "../../../lib/io/net/address.ts";
import { refuseLoop } from "../../../lib/io/net/loop.ts";
import { tempFolder } from "../../support/peers.ts";

Deno.test("addresses: paths and options", () => {
  const line = { transport: "serial", data: 8, parity: "none", stop: 1, flow: "none" };
  for (
    const [text, expected] of [
      ["unix:@name", { transport: "unix", path: "@name" }],
      ["unix:what?", { transport: "unix", path: "what?" }],
      ["unixgram:///dev/log", { transport: "unixgram", path: "/dev/log" }],
      ["serial:COM3", { ...line, path: "COM3" }],
      ["serial:/dev/x?baud=9600&parity=EVEN,stop=2", {
        ...line,
        path: "/dev/x",
        baud: 9600,
        parity: "even",
        stop: 2,
      }],
      ["serial:9000", { transport: "tcp", host: "serial", port: 9000 }],
      ["udp://239.1.2.3:5?interface=lo&ttl=0", {
        transport: "udp",
        host: "239.1.2.3",
        port: 5,
        interface: "lo",
        ttl: 0,
      }],
      ["udp://[fe80::1%eth0]:5?shared", { transport: "udp", host: "fe80::1%eth0", port: 5, shared: true }],
    ]
  ) assertEquals(parseAddress(text, "linux"), expected);
});

Deno.test("addresses: a mistake, or what the system lacks, is named", () => {
  for (
    const [text, message, os = "linux"] of [
      ["unix:/run/a.sock", "cannot be used on Windows", "windows"],
      ["unixgram:a", "cannot be used on Windows", "windows"],
      ["unix:@name", "write unix:./@name", "darwin"],
      ["unix:@", "Expected the path"],
      ["serial:?baud=9600", "Expected the path of a device"],
      ["serial:/dev/x?baud=fast", "baud must be a whole number"],
      ["serial:/dev/x?parity=e", "parity must be one of none, even, odd"],
      ["serial:/dev/x?speed=9600", 'Unknown option "speed"'],
      ["/dev/ttyUSB0", "write serial:/dev/ttyUSB0"],
      [":80?shared", "Only udp:// and serial:"],
    ]
  ) assertThrows(() => parseAddress(text, os), UsageError, message);
});

Deno.test("a relay to itself is refused, however its address is spelled", async () => {
  using folder = tempFolder();
  Deno.symlinkSync(folder.path, folder.file("link"));
  const check = (pair) => refuseLoop(...pair.split(" ").map((text) => parseAddress(text)));
  const own = Deno.networkInterfaces().map(({ address }) => `[::]:9 [${address}]:9`);
  for (
    const pair of [
      ...[":9 localhost:9", "localhost:9 :9", ":9 LOCALHOST:9", ":9 127.1:9", ":9 0.0.0.0:9", ":9 tls://:9"],
      ...[
        "0.0.0.0:9 127.0.0.2:9",
        "[::]:9 :9",
        "[::1]:9 [0:0::1]:9",
        "[::1]:9 [::]:9",
        "[::1]:9 localhost:9",
      ],
      ...[
        ":9 [::ffff:127.0.0.1]:9",
        "udp://:9 udp://localhost:9",
        "udp://0.0.0.0:9 udp://239.1.2.3:9",
        ...own,
      ],
      `unix:${folder.file("s")} unix:${folder.file("link/./s")}`,
      "unix:@a unix:@a",
    ]
  ) await assertRejects(() => check(pair), UsageError, "connect to itself", pair);
  for (
    const pair of [
      ...[":9 localhost:10", ":9 127.0.0.2:9", ":9 [::1]:9", "0.0.0.0:9 [::1]:9", "0.0.0.0:9 203.0.113.9:9"],
      "udp://239.1.2.3:9?interface=a udp://239.1.2.3:9?interface=b",
      "unix:@a unix:a",
    ]
  ) await check(pair);
});
