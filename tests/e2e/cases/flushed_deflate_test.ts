// ENQ STX text ETX inside one raw deflate stream, which is flushed after each message and left open.

import { assertEquals } from "@std/assert";
import { serve } from "../../support/cli.ts";
import { python, testWith } from "../../support/peers.ts";

const FLUSHES = `import zlib
stream = zlib.compressobj(wbits=-15)
for text in (b"first", b"second"):
    print((stream.compress(b"\\x05\\x02" + text + b"\\x03") + stream.flush(zlib.Z_SYNC_FLUSH)).hex())`;

testWith(["python"], "flushed deflate: each message shows as soon as it is flushed", async () => {
  const [first, second] = new TextDecoder().decode(await python(FLUSHES)).split("\n").map(Uint8Array.fromHex);
  const as = 'deflate | between("\\x05\\x02", "\\x03")';
  await using listener = await serve(["listen", ":0", "--as", as, "-o", "value", "-n", "2"]);
  using client = await Deno.connect({ hostname: "127.0.0.1", port: listener.port });
  await client.write(first);
  await listener.stdout.waitFor(/first/);
  await client.write(second);
  const { code, records } = await listener.result();
  assertEquals([code, records], [0, ["first", "second"]]);
});
