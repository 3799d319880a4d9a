// A pipeline of common stages runs without the full registry, until something needs that.

import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { gzipSync } from "node:zlib";
import { COMMON_STAGES } from "../../lib/common_stages.ts";
import { UsageError } from "../../lib/core/errors.ts";
import { REGISTRY } from "../../lib/registry.ts";
import { compilePipeline } from "../../lib/streams/pipelines.ts";
import { framecat } from "../support/cli.ts";
import { bytes } from "../support/decode.ts";
import { tempFolder } from "../support/peers.ts";

Deno.test("the common stages are the registry's own, and use no others", () => {
  const unfit = COMMON_STAGES.filter((stage) => !REGISTRY.includes(stage) || stage.uses || stage.mayUse);
  assertEquals(unfit.map(({ name }) => name), []);
});

Deno.test("the full registry is loaded for any other stage, and for a name that is wrong", async () => {
  const registryOf = async (as) => (await compilePipeline(as, { lazy: true })).setup.registry.length;
  assertEquals(await registryOf("u32be | json"), COMMON_STAGES.length);
  assertEquals(await registryOf("u32be | gzip | json"), REGISTRY.length);
  await assertRejects(() => compilePipeline("u32be | gzpi", { lazy: true }), UsageError, '"gzip"');
});

Deno.test("a hint for a pipeline of common stages can name any stage", async () => {
  using folder = tempFolder();
  const body = new Uint8Array(gzipSync('{"op":"ping"}'));
  const file = folder.file("input", bytes(Uint8Array.of(body.length), body));
  const { problems: [{ hint }] } = await framecat(["decode", file, "--as", "u8 | json", "-o", "json"]);
  assertMatch(hint, /u8 \| gzip \| json/);
});
