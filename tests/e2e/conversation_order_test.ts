// With no flags, a conversation reads in order: from captures, and live.

import { assert, assertEquals } from "@std/assert";
import { framecat, freePort, serve, start } from "../support/cli.ts";
import { run, SHARED, testWith } from "../support/peers.ts";

/** Its packets were captured out of order. */
const REORDERED = "captures/tcp-out-of-order.pcap";

function* captures() {
  for (const folder of ["captures", "faults", "protocols", "tls", "tunnels"]) {
    for (const { name } of Deno.readDirSync(`${SHARED}/${folder}`)) {
      if (/\.pcap(ng|\.gz)?$/.test(name)) yield `${folder}/${name}`;
    }
  }
}

testWith(
  ["shared"],
  "message times never run backwards in a capture without gaps or reordering",
  async () => {
    let checked = 0;
    for (const name of captures()) {
      const { messages, problems } = await framecat(["decode", `${SHARED}/${name}`, "-o", "json"]);
      if (name === REORDERED || problems.some(({ code }) => code === "gap")) continue;
      const times = messages.map(({ time }) => time);
      assertEquals(times.filter((time, index) => time < times[index - 1]), [], name);
      if (times.length > 1) checked++;
    }
    assert(checked > 50, `only ${checked} captures were checked`);
  },
);

testWith(
  ["redis-server", "redis-cli"],
  "a Redis session through proxy reads request, answer, request, answer",
  async () => {
    const port = String(freePort());
    await using redis = start(["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", ""]);
    await redis.stdout.waitFor(/Ready to accept/);
    await using proxy = await serve(["proxy", ":0", `:${port}`, "-o", "json"]);
    await run("redis-cli", ["-p", String(proxy.port), "-r", "3", "INCR", "visits"]);
    await proxy.stdout.waitFor(/"type":"close"/);
    const { messages } = await proxy.stop();
    assertEquals(
      messages.map(({ dir, value }) => `${dir} ${value}`),
      [1, 2, 3].flatMap((
        n,
      ) => [...["*2", "$4", "INCR", "$6", "visits"].map((line) => `c2s ${line}`), `s2c :${n}`]),
    );
  },
);
