import { assertEquals } from "@std/assert";
import { serve } from "../support/cli.ts";
import { exchange } from "../support/sockets.ts";

Deno.test("listen -o raw: says once when auto's output is not the bytes that came", async () => {
  const lines = "one line\nand another\nand a third\n";
  const results = await Promise.all([[lines], ["hello"], [lines, "--as=raw"]].map(async ([sent, ...args]) => {
    await using server = await serve(["listen", ":0", "-o", "raw", ...args]);
    await exchange(server.port, sent);
    const { stdout, stderr } = await server.stop();
    return [stdout.trim() === sent.trim(), stderr.match(/use --as raw/g)?.length ?? 0];
  }));
  assertEquals(results, [[false, 1], [true, 0], [true, 0]]);
});
