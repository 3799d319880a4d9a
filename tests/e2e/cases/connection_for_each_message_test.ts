import { assert, assertEquals } from "@std/assert";
import { serve } from "../../support/cli.ts";
import { rounds } from "../../support/effort.ts";
import { exchange } from "../../support/sockets.ts";

const CLIENTS = rounds(50, 300);

Deno.test({
  name: "short connections: a client that opens a connection for each message leaves nothing behind",
  ignore: Deno.build.os !== "linux",
  async fn() {
    await using server = await serve(["listen", ":0", "--echo", "-o", "json"]);
    await using proxy = await serve(["proxy", ":0", server.address, "-o", "json"]);
    const descriptors = ({ child }) => [...Deno.readDirSync(`/proc/${child.pid}/fd`)].length;
    const before = [server, proxy].map(descriptors);

    const sent = Array.from({ length: CLIENTS }, (_, n) => ({ n }));
    for (const text of sent.map((value) => JSON.stringify(value))) {
      assertEquals(await exchange(proxy.port, text), text);
    }
    for (const [i, program] of [server, proxy].entries()) {
      await program.stdout.waitFor(/"type":"close"/, CLIENTS);
      assert(descriptors(program) < before[i] + 10, `${descriptors(program)} descriptors, from ${before[i]}`);
      const { messages, problems } = await program.stop();
      assertEquals(messages.filter(({ dir }) => dir === "c2s").map(({ value }) => value), sent);
      assertEquals(problems, []);
    }
  },
});
