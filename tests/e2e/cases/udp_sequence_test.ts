// Home-made reliable UDP, in which each datagram begins with a sequence number.

import { assertEquals } from "@std/assert";
import { serve } from "../../support/cli.ts";
import { python, testWith } from "../../support/peers.ts";

const SENDER = `import socket, struct
one, other = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(2))
for peer, number in ((one, -2), (other, 70), (one, 0), (one, -1), (one, 0), (other, 71), (one, 3)):
    peer.sendto(struct.pack("<i", number) + b"data", ("127.0.0.1", int(sys.argv[1])))`;

testWith(
  ["python"],
  "UDP sequence: gaps, repeats and reordering for each peer, across wrap-around",
  async () => {
    await using listener = await serve(["listen", "udp://:0", "--as", "sequence(u32le@0)", "-o", "json"]);
    await python(SENDER, { args: [String(listener.port)] });
    await listener.stdout.waitFor(/"lost"/);
    const { messages, problems } = await listener.stop();
    const numbersOf = (peer) =>
      messages.filter(({ conn }) => conn === peer).map(({ header }) => header.sequence);
    assertEquals([numbersOf(1), numbersOf(2)], [[2 ** 32 - 2, 0, 2 ** 32 - 1, 3], [70, 71]]);
    assertEquals(problems.map(({ code, sequence, first, last }) => [code, sequence ?? [first, last]]), [
      ["late", 2 ** 32 - 1],
      ["repeated", 0],
      ["lost", [1, 2]],
    ]);
  },
);
