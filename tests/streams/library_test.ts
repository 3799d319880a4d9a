import { assert, assertEquals, assertRejects } from "@std/assert";
import { DecodeStream, EncodeStream, stages, UsageError } from "../../lib/mod.ts";
import { REGISTRY } from "../../lib/registry.ts";
import { parsePipeline } from "../../lib/engine/pipeline/syntax.ts";
import { bytes, outline } from "../support/decode.ts";
import { run, tempFolder } from "../support/peers.ts";

const root = new URL("../../", import.meta.url);
const through = async (chunks, ...streams) => {
  return (await Array.fromAsync(
    streams.reduce((source, stream) => source.pipeThrough(stream), ReadableStream.from(chunks)),
  ));
};

Deno.test("every stage is a TransformStream, and they chain like a pipeline", async () => {
  for (const { name, examples } of REGISTRY) {
    const { as, input, values } = examples[0];
    const datagrams = Array.isArray(input);
    const chunks = [input].flat().map((chunk) => bytes(chunk));
    assertEquals(outline((await through(chunks, new DecodeStream(as, { datagrams }))).flat()), values, as);
    assertEquals(typeof stages[name], "function");
    if (parsePipeline(as).length === 1 && as === name) assert(stages[name]() instanceof TransformStream);
  }
  const batches = await through(
    [bytes("\x03\0[1]\x01\0{\x01"), bytes("\x002")],
    stages.u16le(),
    stages.json(),
  );
  assertEquals(batches.map(outline), [[[1], "!invalid"], [2]]);
  assertEquals([batches[1][0].offset, batches[1][0].layers, batches[1][0].bytes], [
    8,
    ["u16le", "json"],
    bytes("2"),
  ]);
});

Deno.test("a mistake in the pipeline, or a message that does not fit, errors the stream", async () => {
  await assertRejects(() => through([], new DecodeStream("u33be")), UsageError, "u32be");
  await assertRejects(() => through(["x".repeat(256)], new EncodeStream("u8")), UsageError, "does not fit");
});

Deno.test("a program outside the tree uses the library, with no permissions", async () => {
  using folder = tempFolder();
  const { imports } = JSON.parse(Deno.readTextFileSync(new URL("deno.json", root)));
  const links = [root.pathname, `${root.pathname}.std/*`];
  folder.file("deno.json", JSON.stringify({ links, lock: false, imports }));
  const program = folder.file(
    "program.ts",
    `
    import { DecodeStream } from "@framecat/framecat";
    for await (const batch of Deno.stdin.readable.pipeThrough(new DecodeStream("lines | json"))) {
      for (const record of batch) if (record.type === "message") console.log(record.wire, JSON.stringify(record.value));
    }`,
  );
  const { stdout, stderr } = await run(Deno.execPath(), ["run", "-q", program], {
    cwd: folder.path,
    stdin: "[1]\n",
    env: { NO_COLOR: "1" },
  });
  assertEquals(stdout, "4 [1]\n", stderr);
});
