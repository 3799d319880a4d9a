// A file that is sent after its length arrives a few bytes short.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { python, testWith } from "../../support/peers.ts";

testWith(["python"], "short file: truncated, with the expected and received counts", async () => {
  const stdin = await python(`out((300_000).to_bytes(8, "big") + bytes(299_996))`);
  const { code, records } = await framecat(["decode", "--as", "u64be", "-o", "json"], { stdin });
  const [problem] = records;
  assertEquals([code, records.length], [1, 1]);
  assertEquals([problem.code, problem.expected, problem.received], ["truncated", 300_000, 299_996]);
  assertStringIncludes(problem.message, "expected 300000 bytes, got 299996");
});
