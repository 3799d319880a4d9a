// Every packet here stays in a network namespace of its own.

import { assert, assertEquals } from "@std/assert";
import { testWith } from "../support/peers.ts";
import { inNamespace, inSubprocess } from "./support.ts";

const FILES = ["packet_socket.ts", "packet_ring.ts"];

testWith(
  ["netns"],
  "packet ring: a datagram comes out with its time, behind either link header",
  async () => {
    const began = Date.now();
    const [ethernet, cooked] = await inSubprocess(FILES, async (runtime) => {
      const { PacketSocket, PacketRing, ETHERNET, LINUX_COOKED } = runtime;
      const udp = Deno.listenDatagram({ transport: "udp", hostname: "127.0.0.1", port: 0 });
      const results = [];
      for (const linkType of [ETHERNET, LINUX_COOKED]) {
        const socket = new PacketSocket("lo");
        const ring = new PacketRing(socket.start(Uint8Array.of(6, 0, 0, 0, 255, 255, 0, 0)).memory, linkType);
        await udp.send(new TextEncoder().encode("hi"), udp.addr);
        await socket.wait(5000);
        const packet = ring.take().at(-1);
        socket.close();
        results.push({ ...packet, bytes: packet?.bytes.toHex() });
      }
      return results;
    }, { wrapper: inNamespace() });

    const assumed =
      "Assumed that an ArrayBuffer over mapped memory shows the kernel's writes, as TPACKET_V3 blocks";
    // The link headers are those of tcpdump.org/linktypes, and 30 bytes of IPv4 follow.
    const headers = [
      "000000000000" + "000000000000" + "0800",
      "0800" + "0000" + "00000001" + "0304" + "00" + "06" + "0".repeat(16),
    ];
    [ethernet, cooked].forEach(({ bytes = "", originalLength, time }, i) => {
      assert(new RegExp(`^${headers[i]}4500001e.{48}6869$`).test(bytes), `${assumed}; got "${bytes}"`);
      assertEquals(originalLength, headers[i].length / 2 + 30, assumed);
      assert(time / 1000 >= began && time / 1000 <= Date.now(), assumed);
    });
  },
);

testWith(["netns"], "packet ring: a full ring counts drops, and has room again once it is read", async () => {
  const rounds = await inSubprocess(
    FILES,
    async ({ PacketSocket, PacketRing, ETHERNET, BLOCK_TIMEOUT_MS }) => {
      const udp = Deno.listenDatagram({ transport: "udp", hostname: "127.0.0.1", port: 0 });
      const socket = new PacketSocket("lo");
      const ring = new PacketRing(socket.start(Uint8Array.of(6, 0, 0, 0, 255, 255, 0, 0)).memory, ETHERNET);
      const rounds = [];
      for (const datagrams of [400, 10]) {
        for (let i = 0; i < datagrams; i++) await udp.send(new Uint8Array(60_000), udp.addr);
        await new Promise((resolve) => setTimeout(resolve, 10 * BLOCK_TIMEOUT_MS));
        rounds.push({ taken: ring.take().length, dropped: socket.takeDrops() });
      }
      return rounds;
    },
    { wrapper: inNamespace() },
  );

  // Loopback shows each packet twice.
  const [flood, after] = rounds;
  assert(
    flood.dropped > 0 && flood.taken + flood.dropped === 800,
    "Assumed that PACKET_STATISTICS counts drops",
  );
  assertEquals(
    after,
    { taken: 20, dropped: 0 },
    "Assumed that the kernel sees Atomics.store on mapped memory",
  );
});
