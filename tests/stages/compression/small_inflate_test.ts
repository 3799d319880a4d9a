// The decoder for a little deflate data must give what zlib does, or leave the data to zlib.

import { assert, assertEquals, assertThrows } from "@std/assert";
import { constants, deflateRawSync, deflateSync, inflateRawSync, inflateSync } from "node:zlib";
import { seededRandom } from "../../../lib/core/random.ts";
import { mayBeWholeRawDeflate } from "../../../lib/stages/compression/raw_deflate.ts";
import { inflateSmall, inflateSmallZlib } from "../../../lib/stages/compression/small_inflate.ts";
import { rounds } from "../../support/effort.ts";

const random = seededRandom(11);
const below = (limit) => Math.floor(random() * limit);

function sample() {
  const words = Array.from(
    { length: 1 + below(40) },
    () => Array.from({ length: below(9) }, () => below(200)),
  );
  return Uint8Array.from(Array.from({ length: below(300) }, () => words[below(words.length)]).flat());
}

const SETTINGS = [{}, { level: 0 }, { strategy: constants.Z_FIXED }, { strategy: constants.Z_RLE }, {
  memLevel: 1,
}];

for (
  const [name, ours, deflate, inflate] of [
    ["raw deflate", inflateSmall, deflateRawSync, inflateRawSync],
    ["zlib", inflateSmallZlib, deflateSync, inflateSync],
  ]
) {
  Deno.test(`${name}: every kind of block is read, to its last byte and within the bound`, () => {
    for (let round = 0; round < 200; round++) {
      const output = round === 0 ? new Uint8Array(3000) : sample();
      const data = deflate(output, SETTINGS[round % SETTINGS.length]);
      assertEquals(ours(Uint8Array.of(...data, 7, 7), 9999), { consumed: data.length, output });
      assertEquals(ours(data.subarray(0, -1), 9999), undefined);
      if (output.length > 0) assertEquals(ours(data, output.length - 1), undefined);
    }
  });

  Deno.test(`${name}: damaged data is accepted only where zlib gives the same`, () => {
    let refused = 0;
    for (let round = 0; round < rounds(1000, 10_000); round++) {
      const data = deflate(sample(), SETTINGS[round % SETTINGS.length]);
      data[below(Math.min(data.length, 60))] ^= 1 << below(8);
      const result = ours(data, 9999);
      if (result === undefined) refused++;
      else {
        const { buffer, engine } = inflate(data, { info: true });
        assertEquals(result, { consumed: engine.bytesWritten, output: new Uint8Array(buffer) });
      }
    }
    assert(refused > 200, `only ${refused} were refused`);
  });
}

Deno.test("the check for a whole message passes what zlib writes, and not a header whose code is incomplete", () => {
  for (let round = 0; round < 200; round++) {
    const data = deflateRawSync(Uint8Array.of(1, 2, 3, ...sample()), SETTINGS[round % SETTINGS.length]);
    assert(mayBeWholeRawDeflate(data), data.toString("hex"));
  }
  const chance = Uint8Array.fromHex("353d47010088000000d60c3ff1851eb851eb8500000001");
  assertThrows(() => inflateRawSync(chance));
  assertEquals(mayBeWholeRawDeflate(chance), false);
});
