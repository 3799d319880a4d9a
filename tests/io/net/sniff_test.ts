// Every packet here stays in a network namespace of the test's own.

import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { FRAMECAT, framecat, start } from "../../support/cli.ts";
import { bytes, hex } from "../../support/decode.ts";
import { outputOf, PYTHON, run, tempFolder, testWith } from "../../support/peers.ts";
import { dissect } from "../../support/wireshark.ts";
import { ip, udp, V4 } from "../pcap/build.ts";

/** A new namespace with only loopback, which lasts until it is disposed of. */
async function namespace(setup = "true") {
  const script = `ip link set lo up && ${setup} && echo ready && exec sleep 60`;
  const holder = start(["unshare", "--net", "sh", "-c", script]);
  await holder.stdout.waitFor(/ready/);
  const enter = ["nsenter", `--net=/proc/${holder.child.pid}/ns/net`];
  /** Starts a program in it, and waits for a line on one of its outputs. */
  async function begin(words, output = "stderr", ready = /listening on /) {
    const program = start([...enter, ...words]);
    await program[output].waitFor(ready);
    return program;
  }
  return {
    begin,
    capture: (...args) => begin([...FRAMECAT, "capture", ...args]),
    run: (...words) => run(enter[0], [...enter.slice(1), ...words]),
    python: (script) =>
      outputOf(enter[0], [...enter.slice(1), PYTHON, "-c", `from socket import *\n${script}`]),
    [Symbol.asyncDispose]: holder[Symbol.asyncDispose],
  };
}

const valuesByDirection = ({ messages }) =>
  ["c2s", "s2c"].map((way) => messages.filter(({ dir }) => dir === way).map((m) => m.value));

testWith(
  ["netns", "redis-server", "tcpdump"],
  "a Redis session is the same watched, relayed and from tcpdump",
  async () => {
    using folder = tempFolder();
    await using net = await namespace();
    const [ours, theirs] = [folder.file("ours.pcapng"), folder.file("theirs.pcap")];
    const json = ["--as", "lines", "-o", "json"];
    await using _redis = await net.begin(
      ["redis-server", "--port", "7000", "--save", ""],
      "stdout",
      /Ready to accept/,
    );
    await using relay = await net.begin([...FRAMECAT, "proxy", ":7001", ":7000", ...json]);
    await using lo = await net.capture("-i", "lo", "--port", "7000", "-w", ours, ...json);
    await using any = await net.capture("-i", "any", "--port", "7000", ...json);
    const dump = ["tcpdump", "-i", "lo", "-Z", "root", "-U", "-l", "--print", "-w", theirs, "port", "7000"];
    await using tcpdump = await net.begin(dump);

    // Loopback offloads, so this goes in packets of 64 KiB.
    const long = "x".repeat(120_000);
    assertEquals((await net.run("redis-cli", "-p", "7001", "echo", long)).stdout, `${long}\n`);
    await tcpdump.stdout.waitFor(/Flags \[F/, 2);
    const [watched, cooked, relayed] = await Promise.all(
      [lo, any, relay, tcpdump].map((each) => each.stop()),
    );

    const expected = [["*2", "$4", "echo", "$120000", long], ["$120000", long]];
    const [recorded, dumped] = await Promise.all(
      [ours, theirs].map((path) => framecat(["decode", path, ...json])),
    );
    for (const result of [watched, cooked, relayed, recorded, dumped]) {
      assertEquals([result.code, result.problems, valuesByDirection(result)], [0, [], expected]);
    }
    assertEquals(recorded.records, watched.records);
    assertMatch(watched.stderr, /\d+ packets captured, 0 dropped by the kernel/);
  },
);

const DATAGRAMS = `
for host, port, size in [(h, p, s) for h in ("127.0.0.2", "127.0.0.3", "::1") for p in (7000, 7001) for s in (10, 3000)]:
    sender = socket(AF_INET6 if ":" in host else AF_INET, SOCK_DGRAM)
    sender.sendto(f"{host} {port} {size}".ljust(size).encode(), (host, port))`;

testWith(
  ["netns", "python", "tshark"],
  "the kernel filter picks ports and hosts, and keeps fragments",
  async () => {
    using folder = tempFolder();
    await using net = await namespace("ip link set lo mtu 1280");
    const cases = [
      [["--port", "7000"], / 7000 /],
      [["--host", "127.0.0.2"], /^127.0.0.2 /],
      [
        ["--host", "0:0::1", "--host", "127.0.0.3", "--port", "7001", "--port", "9"],
        /^(::1|127.0.0.3) 7001 /,
      ],
      [[], /./],
    ];
    const watchers = await Promise.all(cases.map(([flags], i) => {
      return net.capture(
        "-i",
        i % 2 ? "any" : "lo",
        ...flags,
        "--as",
        "lines",
        "-o",
        "json",
        "-w",
        folder.file(`${i}`),
      );
    }));
    await net.python(DATAGRAMS);
    const results = await Promise.all(watchers.map((watcher) => watcher.stop()));
    const sent = ["127.0.0.2", "127.0.0.3", "::1"].flatMap((host) =>
      [7000, 7001].flatMap((port) => [10, 3000].map((size) => `${host} ${port} ${size}`))
    );
    for (const [i, [, wanted]] of cases.entries()) {
      assertEquals(results[i].problems, []);
      assertEquals(
        results[i].messages.map(({ value }) => value.trim()),
        sent.filter((text) => wanted.test(text)),
      );
    }
    // The file shows what the kernel let through, which is not more than it had to.
    const rows = await dissect(folder.file("2"), ["ip.dst", "udp.dstport"]);
    assertEquals(rows.filter((row) => row["ip.dst"]).map((row) => `${row["ip.dst"]} ${row["udp.dstport"]}`), [
      ...Array(2).fill("127.0.0.3 "), // later fragments, whose port is unknown
      "127.0.0.3 7001",
      ...Array(2).fill("127.0.0.3 "),
      "127.0.0.3 7001",
    ]);
  },
);

testWith(["netns", "python", "tshark"], "a frame is written as it was sent, with its VLAN tag", async () => {
  using folder = tempFolder();
  await using net = await namespace();
  await using watcher = await net.capture(
    "-i",
    "lo",
    "--port",
    "7000",
    "-w",
    folder.file("a"),
    "-o",
    "value",
  );
  const frame = "020000000001" + "020000000002" + "8100002a0800" +
    "4500001e00000000401166cd0a0000010a000002" +
    "c3501b58000a0000" + "6869";
  await net.python(
    `sender = socket(AF_PACKET, SOCK_RAW); sender.sendto(bytes.fromhex("${frame}"), ("lo", 0))`,
  );
  assertEquals((await watcher.stop()).records, ["hi"]);
  assertEquals((await dissect(folder.file("a"), ["vlan.id"])).map((row) => row["vlan.id"]), ["42"]);
  assertStringIncludes(Deno.readFileSync(folder.file("a")).toHex(), frame);
});

testWith(
  ["netns", "python"],
  "--port and --host see past tags that the kernel leaves in a frame",
  async () => {
    await using net = await namespace(
      "ip link add near type veth peer name far && ip link set near up && ip link set far up",
    );
    const flags = ["--port", "7000", "--host", "10.0.0.2", "--as", "lines", "-o", "value"];
    const watchers = await Promise.all(
      ["near", "far", "any"].map((name) => net.capture("-i", name, ...flags)),
    );
    const frames = [["8100002a", 7000, "one"], ["88a800018100002a", 7000, "two"], ["8100002a", 7001, "other"]]
      .map((
        [tags, port, text],
      ) =>
        bytes(hex(`020000000001 020000000002 ${tags} 0800`), ip(V4, 17, udp([50000, port], text))).toHex()
      );
    await net.python(
      `for frame in ${
        JSON.stringify(frames)
      }: socket(AF_PACKET, SOCK_RAW).sendto(bytes.fromhex(frame), ("near", 0))`,
    );
    const results = await Promise.all(watchers.map((watcher) => watcher.stop()));
    for (const { records } of results) assertEquals(records, ["one", "two"]);
    assertStringIncludes(results[2].stderr, "passed over 2 copies");
  },
);

/** Two VXLAN networks with the same addresses, on either port. Their packets go to a neighbour that does not exist. */
const OVERLAYS = [
  "ip link add near type veth peer name far",
  "ip address add 10.9.0.1/24 dev near",
  "ip link set near mtu 1280 up",
  "ip link set far up",
  "ip neighbour add 10.9.0.2 lladdr 02:00:00:00:00:02 dev near",
  ...[1, 2].flatMap((id) => [
    `ip link add v${id} type vxlan id ${id} remote 10.9.0.2 dstport ${id === 1 ? 4789 : 8472}`,
    `ip address add 10.1.0.1/24 dev v${id}`,
    `ip link set v${id} mtu 1500 up`,
    `ip neighbour add 10.1.0.2 lladdr 02:00:00:00:00:03 dev v${id}`,
  ]),
].join(" && ");

testWith(["netns", "python"], "--port and --host choose inside the kernel's VXLAN, for -w too", async () => {
  using folder = tempFolder();
  await using net = await namespace(OVERLAYS);
  const json = ["--as", "lines", "-o", "json"];
  const watchers = await Promise.all([
    net.capture("-i", "near", "--port", "7000", "--host", "10.1.0.2", "-w", folder.file("inner"), ...json),
    net.capture("-i", "any", "--port", "7000", ...json),
    net.capture("-i", "near", "--outer", "--port", "4789", "--as", "raw", "-o", "json"),
  ]);
  // The long datagram fits the overlay, and so is fragmented outside it.
  await net.python(`
for device, port, size in [("v1", 7000, 0), ("v2", 7000, 1400), ("v1", 7001, 0)]:
    with socket(AF_INET, SOCK_DGRAM) as sender:
        sender.setsockopt(SOL_SOCKET, SO_BINDTODEVICE, device.encode())
        sender.bind(("10.1.0.1", 50000))
        sender.sendto(device.ljust(size).encode(), ("10.1.0.2", port))`);
  const [inner, any, outer] = await Promise.all(watchers.map((watcher) => watcher.stop()));
  const found = ({ messages }) => messages.map(({ conn, to, value }) => `${conn} ${to} ${value.trim()}`);
  assertEquals(found(inner), ["1 10.1.0.2:7000 v1", "2 10.1.0.2:7000 v2"]);
  assertEquals(found(await framecat(["decode", folder.file("inner"), ...json])), found(inner));
  assertEquals(any.messages.map(({ value }) => value.trim()), ["v1", "v2"]);
  assertEquals(new Set(outer.messages.map(({ to }) => to)), new Set(["10.9.0.2:4789"]));
});

testWith(["netns", "python"], "every packet is either captured or counted as dropped", async () => {
  await using net = await namespace();
  await using watcher = await net.capture("-i", "lo", "--port", "7000", "-q", "-o", "json");
  watcher.child.kill("SIGSTOP");
  await net.python(
    `for _ in range(1000): socket(AF_INET, SOCK_DGRAM).sendto(bytes(60000), ("127.0.0.1", 7000))`,
  );
  watcher.child.kill("SIGCONT");
  const { stderr, problems } = await watcher.stop();
  const [captured, dropped] = /(\d+) packets captured, (\d+) dropped/.exec(stderr).slice(1).map(Number);
  assert(captured > 0 && dropped > 0, stderr);
  assertEquals(captured + dropped, 1000);
  assertMatch(problems[0].message, new RegExp(`dropped ${dropped} packets`));
});

testWith(["netns", "python"], "a client can be started and checked", async () => {
  await using net = await namespace();
  const client = [
    PYTHON,
    "-c",
    `from socket import *; socket(AF_INET, SOCK_DGRAM).sendto(b"hi", ("127.0.0.1", 7000))`,
  ];
  const check = (text) =>
    net.run(...FRAMECAT, "capture", "-i", "lo", "--expect", `value == "${text}"`, "--", ...client);
  assertEquals((await Promise.all(["hi", "ho"].map(check))).map(({ code }) => code), [0, 1]);
  client[2] += "; import time; time.sleep(0.2); exit(4)";
  assertMatch((await check("hi")).stderr, /exited with code 4/);
});

testWith(["netns", "setpriv"], "an interface that cannot be watched says why", async () => {
  await using net = await namespace();
  await using watcher = await net.capture("-i", "lo", "-o", "json");
  const failure = async (name, ...before) => {
    const { code, stderr } = await net.run(...before, ...FRAMECAT, "capture", "-i", name);
    return `${code} ${stderr}`;
  };
  assertMatch(await failure("l0"), /^3 .*no such interface.*"lo"/);
  assertMatch(
    await failure("lo", "setpriv", "--bounding-set=-net_raw"),
    /^3 .*CAP_NET_RAW.*sudo.*tcpdump.*proxy/,
  );
  await net.run("ip", "link", "set", "lo", "down");
  await watcher.stdout.waitFor(/The interface lo went down/);
  assertMatch(await failure("lo"), /^3 .*is down/);
});

Deno.test("capture refuses an option of another of its forms", async () => {
  const cases = [
    [[], "Give an interface"],
    [["-i", "none0", "--fault", "stall"], "--fault does not apply"],
    [["-i", "none0", "--host", "db"], "IPv4 or IPv6 address"],
    [[":0", "--port", "1"], "--port does not apply"],
    [[":0", ":1", "--echo"], "--echo does not apply"],
  ];
  await Promise.all(cases.map(async ([args, expected]) => {
    const { code, stderr } = await framecat(["capture", ...args]);
    assertEquals(code, 2);
    assertStringIncludes(stderr, expected);
  }));
});
