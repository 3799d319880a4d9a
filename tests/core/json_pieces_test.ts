import { assert, assertEquals } from "@std/assert";
import { jsonPieces, jsonStart } from "../../lib/core/json_pieces.ts";

const long = 'a😀\0"'.repeat(50_000);

const VALUES = {
  "a string with escapes and surrogate pairs": long,
  "many numbers": Array.from({ length: 100_000 }, (_, n) => n / 4),
  "many fields": Object.fromEntries(Array.from({ length: 20_000 }, (_, n) => [`f${n}`, [n, null]])),
  "long items among short ones": { absent: undefined, [long]: [1, long, {}, [[long], []], true], last: "" },
};

for (const [name, value] of Object.entries(VALUES)) {
  Deno.test(`jsonPieces: ${name}`, () => {
    const [pieces, whole] = [[...jsonPieces(value)], JSON.stringify(value)];
    assert(pieces.join("") === whole);
    assert(pieces.every((piece) => piece.length < 200_000 && piece.isWellFormed()));
    const start = jsonStart(value, 10);
    assert(start.length > 10 && start.length < whole.length && whole.startsWith(start));
  });
}

Deno.test("jsonPieces: bytes are written as hex", () => {
  const text = [...jsonPieces({ hex: new Uint8Array(100_000).fill(0xab) })].join("");
  assertEquals(text, `{"hex":"${"ab".repeat(100_000)}"}`);
});
