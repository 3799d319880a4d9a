// Each socket here is in a network namespace of its own.

import { assertEquals } from "@std/assert";
import { testWith } from "../support/peers.ts";
import { inNamespace, inSubprocess } from "./support.ts";

const FILES = ["packet_socket.ts"];

/** For lo, an interface that does not exist, and an invalid BPF program: lo's hardware type, or why not. */
function tryToStart({ PacketSocket }) {
  const acceptAll = Uint8Array.of(6, 0, 0, 0, 255, 255, 0, 0);
  return [["lo", acceptAll], ["none0", acceptAll], ["lo", new Uint8Array(8)]].map(([name, program]) => {
    try {
      return new PacketSocket(name).start(program).hardwareType;
    } catch (error) {
      return error.message;
    }
  });
}

testWith(["netns", "setpriv"], "packet socket: it starts, or gives the kernel's reason", async () => {
  const assumed =
    "Assumed that errno is unchanged when an FFI call returns, and that Deno can point at a buffer";
  const outcomes = (wrapper) => inSubprocess(FILES, tryToStart, { wrapper });
  // 772 is ARPHRD_LOOPBACK in linux/if_arp.h.
  assertEquals(await outcomes(inNamespace()), [772, "no-interface", "Invalid argument"], assumed);
  assertEquals((await outcomes(inNamespace("true")))[0], "down", assumed);
  const unprivileged = [...inNamespace(), "setpriv", "--bounding-set=-net_raw"];
  assertEquals((await outcomes(unprivileged))[0], "Operation not permitted", assumed);
});

testWith(
  ["netns"],
  "packet socket: a wait leaves the event loop running, and can be interrupted",
  async () => {
    const order = await inSubprocess(FILES, async ({ PacketSocket }) => {
      const socket = new PacketSocket("lo");
      const order = [];
      const late = setTimeout(() => order.push("too late"), 10_000);
      setTimeout(() => (order.push("interrupt"), socket.interrupt()), 50);
      await socket.wait(20_000);
      clearTimeout(late);
      socket.close();
      return [...order, "woken"];
    }, { wrapper: inNamespace() });
    assertEquals(order, ["interrupt", "woken"], "Assumed that a nonblocking FFI call runs on another thread");
  },
);
