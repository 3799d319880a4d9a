// Each attempt here is made in a network namespace of its own, which has only loopback.

import { assertEquals } from "@std/assert";
import { testWith } from "../support/peers.ts";
import { inNamespace, inSubprocess } from "./support.ts";

testWith(["netns"], "net errors: a missing route or name is told from a refusal", async () => {
  const check = async (setup, expected) => {
    const errors = await inSubprocess(["net_errors.ts"], async ({ isUnreachable }) => {
      const { lookup } = await import("node:dns/promises");
      // A name with an empty label fails without a query.
      const attempts = [Deno.connect({ hostname: "127.0.0.2", port: 7000 }), lookup("no..name")];
      const failures = await Promise.allSettled(attempts);
      return failures.map(({ reason }) => ({ text: String(reason), unreachable: isUnreachable(reason) }));
    }, { wrapper: inNamespace(setup) });
    const assumed = `Assumed that Deno's errors quote the system's text or the failed call; got ${
      errors.map(({ text }) => text).join(" and ")
    }`;
    assertEquals(errors.map(({ unreachable }) => unreachable), expected, assumed);
  };
  await check("true", [true, true]);
  await check("ip link set lo up && ip route add unreachable 127.0.0.2 table local", [true, true]);
  await check("ip link set lo up", [false, true]);
});
