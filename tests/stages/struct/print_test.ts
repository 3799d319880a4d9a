// A struct of fixed size is printed without building its value. The text must be what JSON.stringify makes of that.

import { assert, assertEquals } from "@std/assert";
import { tryStages } from "../../../lib/engine/stage/chain.ts";
import { printValue } from "../../../lib/output/json_lines.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { Rng } from "../../../tools/eval/primitives.ts";
import { printed } from "../../../tools/fuzz/printed.ts";
import { hex } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { tempFolder } from "../../support/peers.ts";
import { randomStructs } from "./random_structs.ts";

Deno.test("random structs print as JSON.stringify has their values", async () => {
  using folder = tempFolder();
  const rng = new Rng(1);
  const count = rounds(50, 200);
  let fast = 0;
  for (const [n, { name, header }] of randomStructs(1, count, { gnu: true }).structs.entries()) {
    const options = ["le", "be", "align=c"][n % 3];
    const { stages } = await compilePipeline(
      `struct(${folder.file("t.h", header)}, ${name}, ${options}, repeat)`,
    );
    // Small bytes make plain text and short numbers.
    const bytes = rng.bytes(6000).map((byte) => n % 2 ? byte : byte & 0x41);
    for (const message of tryStages(stages, bytes).messages.slice(0, 5)) {
      const result = printed((out) => printValue(out, { message }));
      assertEquals(result.text, `${JSON.stringify(message.value)}\n`, `${name} in ${header}`);
      fast += Number(result.fast);
    }
  }
  assert(fast > count * 2.5, `only ${fast} took the fast way`);
});

const SHAPES = [
  ["int32_t low; uint32_t high;", "00000080 ffffffff", '{"low":-2147483648,"high":4294967295}'],
  ["uint8_t __proto__; uint8_t $b;", "01 02", '{"__proto__":1,"$b":2}'],
  ["uint8_t größe;", "07", '{"größe":7}'],
  ["struct {} none; int16_t zero[0]; int8_t grid[2][1];", "ff 01", '{"none":{},"zero":[],"grid":[[-1],[1]]}'],
  ["union { uint16_t all; struct { uint8_t a, b; }; };", "01 02", '{"all":513,"a":1,"b":2}'],
];

for (const [fields, bytes, expected] of SHAPES) {
  Deno.test(`struct("${fields}") prints as ${expected}`, async () => {
    const { stages } = await compilePipeline(`struct("${fields}")`);
    const [message] = tryStages(stages, hex(bytes)).messages;
    assertEquals(printed((out) => printValue(out, { message })).text, `${expected}\n`);
  });
}

Deno.test("a lazy value stays what it was when a later stage changes the bytes", async () => {
  const { stages } = await compilePipeline("json");
  const [message] = tryStages(stages, hex("5b 31 5d")).messages;
  message.bytes = message.bytes.subarray(1);
  assertEquals(printed((out) => printValue(out, { message })).text, "[1]\n");
  assertEquals(message.value, [1]);
});
