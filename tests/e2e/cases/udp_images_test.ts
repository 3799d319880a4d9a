// Images of 951,000 bytes over UDP, each datagram led by an Int32 total and an Int32 index from 1.

import { assertEquals } from "@std/assert";
import { serve } from "../../support/cli.ts";
import { python, tempFolder, testWith } from "../../support/peers.ts";

/** The camera waits for an echo now and then, so that no datagram is dropped however busy the machine is. */
const CAMERA = `import random, socket, struct
peer = socket.socket(type=socket.SOCK_DGRAM)
peer.connect(("127.0.0.1", int(sys.argv[1])))
plain = list(range(1, 651))
for order in (plain, plain[1:], plain[:9] + [11, 10, 11] + plain[11:]):
    image = random.randbytes(951_000)
    if order[0] == 1: out(image)
    for start in range(0, len(order), 25):
        burst = order[start:start + 25]
        for index in burst:
            peer.send(struct.pack("<ii", int(sys.argv[2]), index) + image[(index - 1) * 1464:index * 1464])
        for _ in burst: peer.recv(2000)`;

for (const [unit, total] of [["pieces", "650"], ["bytes", "951000"]]) {
  testWith(["python"], `UDP images: whole images and what went wrong, with a total of ${unit}`, async () => {
    using folder = tempFolder();
    const as = "reassemble(total=u32le@0, index=u32le@4, first=1, timeout=30s)";
    const options = ["--as", as, "--echo", "--save", folder.path, "-o", "json", "-n", "2"];
    await using listener = await serve(["listen", "udp://:0", ...options]);
    const sent = await python(CAMERA, { args: [String(listener.port), total] });
    const { messages, problems } = await listener.result();
    assertEquals(messages.map(({ hex }) => hex).join(""), sent.toHex());
    assertEquals([...Deno.readDirSync(folder.path)].length, 2);
    assertEquals(problems.map(({ code, pieces }) => `${code} ${pieces}`).sort(), [
      "late 10",
      "lost 1",
      "repeated 11",
    ]);
  });
}
