import { assert, assertEquals } from "@std/assert";
import { withTimeout } from "../../lib/core/waiting.ts";
import { Descriptor } from "../../lib/runtime/descriptors.ts";
import { datagramControl, resetConnection, sendQueueBytes } from "../../lib/runtime/socket_options.ts";
import { bindUdp, linuxTest, tcpPair } from "./support.ts";

function descriptorOf(...addresses) {
  const descriptor = new Descriptor(...addresses);
  assert(descriptor.fd !== undefined, "Assumed that the socket's descriptor can be found");
  return Object.assign(descriptor, { [Symbol.dispose]: () => descriptor.release() });
}

linuxTest("socket options: a reset reaches the peer with no FIN before it", async () => {
  using pair = await tcpPair();
  using descriptor = descriptorOf(pair.client.localAddr, pair.client.remoteAddr);
  resetConnection(descriptor);
  pair.client.close();
  const outcome = await pair.server.read(new Uint8Array(1)).catch((error) => error.name);
  assertEquals(outcome, "ConnectionReset", "Assumed that connecting to AF_UNSPEC resets a TCP connection");
});

linuxTest("socket options: the send queue holds what the peer has not taken", async () => {
  using pair = await tcpPair();
  const { client, server } = pair;
  using descriptor = descriptorOf(client.localAddr, client.remoteAddr);
  const assumed =
    "Assumed that SO_MEMINFO counts the bytes that Deno has written and the peer has not acknowledged";
  assertEquals(sendQueueBytes(descriptor), 0, assumed);
  // One write takes as much as the two kernel buffers hold, which is far less than this.
  const buffer = new Uint8Array(2 ** 26);
  const written = await client.write(buffer);
  assert(written < buffer.length, "Assumed that Deno has no write buffer of its own");
  assert(sendQueueBytes(descriptor) > 0, assumed);
  for (let read = 0; read < written;) read += await server.read(buffer);
  // An answer carries the last acknowledgement.
  await server.write(Uint8Array.of(1));
  await client.read(buffer);
  assertEquals(sendQueueBytes(descriptor), 0, assumed);
});

linuxTest(
  "socket options: every datagram is received or counted as dropped, and a larger buffer drops fewer",
  async () => {
    const sent = 50;
    async function dropsWith(bufferBytes) {
      using receiver = bindUdp();
      using sender = bindUdp();
      using descriptor = descriptorOf(receiver.addr);
      const control = datagramControl(descriptor);
      control.setReceiveBuffer(bufferBytes);
      for (let i = 0; i < sent; i++) await sender.send(new Uint8Array(1000), receiver.addr);
      let received = 0;
      while (await withTimeout(200, receiver.receive().catch(() => {}))) received++;
      assertEquals(control.drops(), sent - received, "Assumed that SO_MEMINFO counts dropped datagrams");
      return sent - received;
    }
    const assumed = "Assumed that Deno leaves datagrams in the kernel's buffer, whose size SO_RCVBUF sets";
    assert(await dropsWith(4096) > 0, assumed);
    assertEquals(await dropsWith(200_000), 0, assumed);
  },
);

linuxTest("socket options: a UDP socket learns that the port is closed", async () => {
  const assumed = "Assumed that SO_ERROR keeps a refusal until we ask, once IP_RECVERR is set";
  for (const host of ["127.0.0.1", "::1"]) {
    using socket = bindUdp(host);
    using descriptor = descriptorOf(socket.addr);
    const control = datagramControl(descriptor);
    const peer = bindUdp(host);
    control.reportRefusals();
    await socket.send(Uint8Array.of(1), peer.addr);
    assertEquals(control.refused(), false, assumed);
    peer.close();
    await socket.send(Uint8Array.of(1), peer.addr);
    assertEquals([control.refused(), control.refused()], [true, false], assumed);
  }
});
