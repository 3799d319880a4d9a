// A server writes gzip members back to back, with lines of UTF-8 inside.

import { assertEquals } from "@std/assert";
import { serve } from "../../support/cli.ts";
import { outputOf, testWith } from "../../support/peers.ts";

testWith(["gzip"], "gzip members: every line of every member, with no wait for the next", async () => {
  await using listener = await serve(["listen", ":0", "--as", "gzip | lines", "-o", "value", "-n", "3"]);
  using client = await Deno.connect({ hostname: "127.0.0.1", port: listener.port });
  await client.write(await outputOf("gzip", [], { stdin: "één\ntwee\n" }));
  await listener.stdout.waitFor(/twee/);
  await client.write(await outputOf("gzip", [], { stdin: "drie\n" }));
  const { code, records } = await listener.result();
  assertEquals([code, records], [0, ["één", "twee", "drie"]]);
});
