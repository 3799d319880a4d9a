// With no flags, a conversation reads in order: from captures, and live.

import { assert, assertEquals } from "@std/assert";
import { UsageError } from "../../lib/mod.ts";
import { decodeCapture } from "../protocols/captures.ts";
import { serve } from "../support/cli.ts";
import { rounds } from "../support/effort.ts";
import { run, SHARED, testWith } from "../support/peers.ts";
import { redisServer } from "../support/servers.ts";

/** The times of the messages that are earlier than the one before. */
const backwards = ({ messages }) =>
  messages.map(({ time }) => time).filter((time, index, times) => time < times[index - 1]);

/** `auto` searches for seconds in a few of the larger captures, so by default those are left out. */
const MAX_CAPTURE_BYTES = rounds(20_000, Infinity);

function* captures() {
  for (const folder of ["captures", "faults", "protocols", "tls", "tunnels"]) {
    for (const { name } of Deno.readDirSync(`${SHARED}/${folder}`)) {
      const isSmall = Deno.statSync(`${SHARED}/${folder}/${name}`).size <= MAX_CAPTURE_BYTES;
      if (isSmall && /\.pcap(ng|\.gz)?$/.test(name)) yield `${folder}/${name}`;
    }
  }
}

testWith(
  ["shared"],
  "message times never run backwards in a capture without gaps or reordering",
  async () => {
    let checked = 0;
    for (const name of captures()) {
      // Some of these files only have the name of a capture.
      const packets = await decodeCapture(`${SHARED}/${name}`, "raw").catch((error) => {
        if (!(error instanceof UsageError)) throw error;
      });
      if (packets === undefined) continue;
      // `raw` buffers nothing, so where its times run backwards, those of the packets do.
      if (backwards(packets).length > 0 || packets.problems.some(({ code }) => code === "gap")) continue;
      const auto = await decodeCapture(`${SHARED}/${name}`);
      assertEquals(backwards(auto), [], name);
      if (auto.messages.length > 1) checked++;
    }
    assert(checked > rounds(40, 50), `only ${checked} captures were checked`);
  },
);

testWith(
  ["redis-server", "redis-cli"],
  "a Redis session through proxy reads request, answer, request, answer",
  async () => {
    await using redis = await redisServer();
    await using proxy = await serve(["proxy", ":0", `:${redis.port}`, "-o", "json"]);
    await run("redis-cli", ["-p", String(proxy.port), "-r", "3", "INCR", "visits"]);
    await proxy.stdout.waitFor(/"type":"close"/);
    const { messages } = await proxy.stop();
    assertEquals(
      messages.map(({ dir, value }) => `${dir} ${value}`),
      [1, 2, 3].flatMap((n) => ["c2s INCR,visits", `s2c ${n}`]),
    );
  },
);
