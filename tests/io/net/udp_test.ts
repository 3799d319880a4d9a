// UDP beyond one peer on one port. What needs interfaces runs in a network namespace of its own.

import { assertEquals, assertMatch } from "@std/assert";
import { lenientText } from "../../../lib/core/bytes.ts";
import { bindUdp } from "../../runtime/support.ts";
import { FRAMECAT, framecat, serve, start } from "../../support/cli.ts";
import { outputOf, PYTHON, run, testWith } from "../../support/peers.ts";
import { pythonServer, udpSocket } from "../../support/sockets.ts";

/** Two networks, a and b, each a pair of interfaces. Only a0 has the route for multicast. */
const NETWORKS = `ip link set lo up
echo 0 > /proc/sys/net/ipv6/conf/default/accept_dad
for n in a b; do
  ip link add \${n}0 type veth peer name \${n}1
  for i in 0 1; do ip link set $n$i addrgenmode none up; ip address add fe80::1$i/64 dev $n$i; done
done
ip address add 10.0.0.255/16 dev a0; ip address add 10.1.0.1/25 brd + dev b0
ip route add 224.0.0.0/4 dev a0`;

/** A network namespace, for `await using`. Its methods run programs in it. */
async function namespace() {
  const holder = start(["unshare", "--net", "sh", "-ec", `${NETWORKS}\necho ready; exec sleep 60`]);
  await holder.stdout.waitFor(/ready/);
  const enter = ["nsenter", `--net=/proc/${holder.child.pid}/ns/net`];
  const startIn = async (words, ready) => {
    const program = start([...enter, ...words]);
    await program.stderr.waitFor(ready);
    return program;
  };
  return {
    framecat: (...args) => run(enter[0], [enter[1], ...FRAMECAT, ...args]),
    listen: (...args) =>
      startIn([...FRAMECAT, "listen", ...args, "--as", "text", "-o", "json"], /^listening/),
    socat: (...args) => startIn(["socat", "-d", "-d", ...args], /starting data transfer|receiving on/),
    send: (stdin, address) => outputOf(enter[0], [enter[1], "socat", "-u", "-", address], { stdin }),
    python: (script) =>
      outputOf(enter[0], [enter[1], PYTHON, "-c", `from socket import *\n${script}`]).then(lenientText),
    [Symbol.asyncDispose]: holder[Symbol.asyncDispose],
  };
}

const heardBy = async (server) => (await server.result()).messages.map(({ to, value }) => [to, value]);

testWith(
  ["netns", "socat"],
  "multicast: listen joins the group, everywhere or where it is told",
  async () => {
    await using net = await namespace();
    await using all = await net.listen("udp://239.1.2.3:5005", "-n", "2");
    await using one = await net.listen("udp://239.1.2.3:5005?interface=b0", "-n", "1");
    await net.send("other group", "UDP-SENDTO:239.9.9.9:5005");
    await net.send("on a", "UDP-SENDTO:239.1.2.3:5005");
    await net.send("on b", "UDP-SENDTO:239.1.2.3:5005,ip-multicast-if=10.1.0.1");
    assertEquals(await heardBy(all), [["239.1.2.3:5005", "on a"], ["239.1.2.3:5005", "on b"]]);
    assertEquals(await heardBy(one), [["239.1.2.3:5005", "on b"]]);

    await using link = await net.listen("udp://[ff02::1234%b1]:5005", "-n", "1");
    await using site = await net.listen("udp://[ff05::1234]:5005?interface=a1", "-n", "1");
    for (const [group, name] of [["ff02", "a0"], ["ff02", "b0"], ["ff05", "a0"]]) {
      await net.send(name, `UDP6-SENDTO:[${group}::1234]:5005,so-bindtodevice=${name}`);
    }
    assertEquals(await heardBy(link), [["[ff02::1234]:5005", "b0"]]);
    assertEquals(await heardBy(site), [["[ff05::1234]:5005", "a0"]]);
    assertMatch(
      (await net.framecat("listen", "udp://239.1.2.3:1?interface=c0")).stderr,
      /interface c0: .*lo, /,
    );
  },
);

testWith(
  ["netns", "socat"],
  "multicast: send reaches a local member, whose port a listener shares",
  async () => {
    await using net = await namespace();
    const cases = [
      ["239.1.2.3:5005", "UDP4-RECVFROM:5005,ip-add-membership=239.1.2.3:a0,reuseaddr"],
      ["239.1.2.3:5006?interface=b0", "UDP4-RECVFROM:5006,ip-add-membership=239.1.2.3:b0,reuseport"],
      ["[ff02::1234]:5007?interface=b0", "UDP6-RECVFROM:5007,ipv6-join-group=[ff02::1234]:b0,reuseaddr"],
    ];
    await Promise.all(cases.map(async ([address, member]) => {
      await using _member = await net.socat(member, "EXEC:tr a-z A-Z");
      await using watcher = await net.listen(`udp://${address}`, "-n", "1");
      const sent = await net.framecat(
        "send",
        `udp://${address}`,
        "--as",
        "text",
        "hi",
        "--expect",
        'value == "HI"',
      );
      assertEquals(sent.code, 0, sent.stderr);
      assertMatch(sent.stderr, /an answer to .* came from /);
      assertEquals((await heardBy(watcher))[0][1], "hi");
    }));
  },
);

testWith(
  ["netns", "python"],
  "a listener on a wildcard answers from the address that was asked",
  async () => {
    await using net = await namespace();
    await using _four = await net.listen("udp://0.0.0.0:4", "--echo");
    await using six = await net.listen("udp://[::]:6", "--echo");
    const sources = await net.python(`
four = socket(AF_INET, SOCK_DGRAM); four.bind(("127.0.0.1", 0))
broadcast = socket(AF_INET, SOCK_DGRAM); broadcast.setsockopt(SOL_SOCKET, SO_BROADCAST, 1)
asks = [(four, (host, port)) for host in ["127.0.0.2", "127.0.0.3"] for port in [4, 6]]
asks += [(broadcast, ("10.1.0.127", port)) for port in [4, 6]]
asks += [(socket(AF_INET6, SOCK_DGRAM), ("fe80::11", 6, 0, if_nametoindex(name))) for name in ["a0", "b0"]]
for client, address in asks:
    client.settimeout(20); client.sendto(b"x", address); print(client.recvfrom(9)[1][0], end=" ")`);
    assertEquals(sources, "127.0.0.2 127.0.0.2 127.0.0.3 127.0.0.3 10.1.0.1 10.1.0.1 fe80::11 fe80::11 ");
    const linkLocal = (await six.stop()).messages.slice(-2).map(({ from }) => from.replace(/:\d+$/, ""));
    assertEquals(linkLocal, ["[fe80::10%a1]", "[fe80::10%b1]"]);
  },
);

testWith(["netns"], "only a network's mask says whether an address is a broadcast", async () => {
  await using net = await namespace();
  const ask = (address) => net.framecat("send", `udp://${address}`, "--as", "text", "hi", "-n", "1");
  assertMatch((await ask("10.0.0.255:9")).stderr, /connection refused/);
  await using _one = await net.listen("udp://0.0.0.0:9?shared", "--echo");
  await using other = await net.listen("udp://10.1.0.127:9", "-n", "1");
  assertMatch((await ask("10.1.0.127:9")).stderr, /an answer to 10.1.0.127:9 came from 10.1.0.1:9/);
  assertEquals(await heardBy(other), [["10.1.0.127:9", "hi"]]);
});

Deno.test("send: shows an answer from another port, and names a stranger's that it ignores", async () => {
  using server = udpSocket();
  using other = udpSocket();
  using stranger = bindUdp("127.0.0.2");
  const sending = framecat(["send", `udp://:${server.port}`, "--as", "text", "hi", "-n", "1", "-o", "value"]);
  const { port } = await server.receive();
  await stranger.send(Uint8Array.of(1), { transport: "udp", hostname: "127.0.0.1", port });
  await other.send(port, "answer");
  const { records, stderr } = await sending;
  assertEquals(records, ["answer"]);
  assertMatch(
    stderr,
    new RegExp(`ignoring datagrams from 127.0.0.2:.*came from 127.0.0.1:${other.port}`, "s"),
  );
});

testWith(["python", "curl"], "proxy: curl fetches a file of several blocks by TFTP", async () => {
  await using server = await pythonServer(`
requests, transfer = [socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(2)]
requests.bind(server.getsockname()); print("bound", flush=True)
client = requests.recvfrom(999)[1]
for block, data in enumerate([b"a" * 512, b"b" * 512, b"c"], 1):
    transfer.sendto(struct.pack(">HH", 3, block) + data, client)
    assert transfer.recv(99) == struct.pack(">HH", 4, block)`);
  await server.stdout.waitFor(/bound/);
  await using proxy = await serve(["proxy", "udp://:0", `:${server.port}`, "-q"]);
  const file = await outputOf("curl", ["-sS", "--noproxy", "*", `tftp://127.0.0.1:${proxy.port}/file`]);
  assertEquals(lenientText(file), "a".repeat(512) + "b".repeat(512) + "c");
});
