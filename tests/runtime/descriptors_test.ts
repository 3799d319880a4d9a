import { assert, assertEquals } from "@std/assert";
import { Descriptor } from "../../lib/runtime/descriptors.ts";
import { bindUdp, linuxTest, tcpPair } from "./support.ts";

const ASSUMED =
  "Assumed that a Deno socket is one descriptor of this process, with the addresses that Deno reports";

/** The local port of the socket behind a descriptor, from one of the kernel's tables in /proc/net. */
function portAt(fd, table) {
  assert(fd !== undefined, ASSUMED);
  const [inode] = /\d+/.exec(Deno.readLinkSync(`/proc/self/fd/${fd}`));
  // The table is read in pieces, so a row can be missed while other programs open and close sockets.
  for (let tries = 0; tries < 100; tries++) {
    const rows = Deno.readTextFileSync(`/proc/net/${table}`).split("\n").map((row) => row.trim().split(/ +/));
    const row = rows.find((row) => row[9] === inode);
    if (row) return parseInt(row[1].split(":")[1], 16);
  }
}

linuxTest("descriptors: each socket's own is found, also where a closed one's is used again", () => {
  function open() {
    const socket = bindUdp();
    return { socket, descriptor: new Descriptor(socket.addr) };
  }
  const close = ({ socket, descriptor }) => (descriptor.release(), socket.close());
  let sockets = [];
  for (let round = 0; round < 3; round++) {
    sockets.push(...Array.from({ length: 10 }, open));
    for (const { socket, descriptor } of sockets) {
      assertEquals(portAt(descriptor.fd, "udp"), socket.addr.port, ASSUMED);
    }
    sockets = sockets.filter((one, i) => i % 2 || close(one));
  }
  sockets.forEach(close);
  assertEquals(sockets[0].descriptor.fd, undefined);
});

linuxTest(
  "descriptors: both ends of a TCP connection are found, over IPv4, IPv6 and mapped IPv4",
  async () => {
    for (const [host, table] of [["127.0.0.1", "tcp"], ["::1", "tcp6"], ["::ffff:127.0.0.1", "tcp6"]]) {
      using pair = await tcpPair(host);
      for (const { localAddr, remoteAddr } of [pair.client, pair.server]) {
        const descriptor = new Descriptor(localAddr, remoteAddr);
        assertEquals(portAt(descriptor.fd, table), localAddr.port, ASSUMED);
        descriptor.release();
      }
    }
  },
);
