// DTLS handshakes on unknown UDP ports are found in a capture by their first bytes.

import { assertEquals, assertMatch } from "@std/assert";
import { ip, pcap, udp, V4, V6 } from "../../io/pcap/build.ts";
import { framecat } from "../../support/cli.ts";
import { CAPTURES, outputOf, python, testWith } from "../../support/peers.ts";

const WHERE = ["--as", "raw", "--where", 'hex startsWith "16fefd"', "-o", "json"];

/** The first datagram of OpenSSL's DTLS client. */
const clientHello = () =>
  python(`import socket, subprocess
server = socket.socket(type=socket.SOCK_DGRAM)
server.bind(("127.0.0.1", 0))
command = "openssl s_client -dtls1_2 -servername device.test -connect 127.0.0.1:%d" % server.getsockname()[1]
client = subprocess.Popen(command.split(), stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
out(server.recv(9999))
client.kill()`);

testWith(["python", "openssl"], "DTLS: handshakes are found over IPv4 and IPv6, and named", async () => {
  // OpenSSL labels its first record 1.0, for old servers; the clients that are searched for label it 1.2.
  const hello = (await clientHello()).with(2, 0xfd);
  const stdin = pcap([
    ip(V4, 17, udp([50000, 53], [0x16, 0xfe, 0])),
    ip(V4, 17, udp([50001, 31337], hello)),
    ip(V6, 17, udp([50002, 20220], hello)),
  ]);
  const { messages } = await framecat(["decode", ...WHERE], { stdin });
  assertEquals(messages.map(({ to }) => to), ["10.0.0.2:31337", "[2001:db8::2]:20220"]);
  assertMatch((await framecat(["decode", "--conn", "3"], { stdin })).stdout, /DTLS/i);
});

testWith(
  ["captures", "tshark"],
  "DTLS: the same datagrams as tshark finds in a real capture",
  async () => {
    const file = `${CAPTURES}/dtls12.pcap`;
    const filter = ["-Y", "udp.payload[0:3] == 16:fe:fd", "-T", "fields", "-e", "udp.payload"];
    const expected = new TextDecoder().decode(await outputOf("tshark", ["-r", file, ...filter])).trim().split(
      "\n",
    );
    assertEquals((await framecat(["decode", file, ...WHERE])).messages.map(({ hex }) => hex), expected);
  },
);
