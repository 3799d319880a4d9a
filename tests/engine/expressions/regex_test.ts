import { assert, assertEquals } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { seededRandom } from "../../../lib/core/random.ts";
import { Regex } from "../../../lib/engine/expressions/regex.ts";
import { rounds } from "../../support/effort.ts";

const ROUNDS = rounds(2000, 10_000);

const PIECES = String
  .raw`a b A é . \d \W \s \n \x61 \p{Lu} [ab] [^a] [\]-] \. ( (?: ) ) | * + ? *? {2} {0,2} {1,} ^ $ \b \B`
  .split(" ");

Deno.test("regular expressions agree with the runtime's", () => {
  const random = seededRandom(7);
  const some = (items, most) =>
    Array.from({ length: random() * most }, () => items[Math.floor(random() * items.length)]).join("");
  let compared = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const [source, flags] = [some(PIECES, 9), ["", "i", "m", "s"][round % 4]];
    let ours, theirs;
    try {
      theirs = new RegExp(source, `${flags}u`);
    } catch { /* ours may still accept it, as the runtime does outside Unicode mode */ }
    try {
      ours = new Regex(source, flags);
    } catch (error) {
      assert(error instanceof UsageError && !theirs, `${source}: ${error}`);
    }
    for (let i = 0; theirs && i < 8; i++, compared++) {
      const text = some([..."aaabbAÉ1 \n.]"], 8);
      assertEquals(ours.test(text), theirs.test(text), `${theirs} on ${JSON.stringify(text)}`);
    }
  }
  assert(compared > 2 * ROUNDS);
});

Deno.test("escapes and braces that only Unicode mode refuses are accepted", () => {
  assert(new Regex(String.raw`^{\"a\-b\":[\w-.]+}$`).test('{"a-b":x-1.0}'));
});

Deno.test("text that would make a backtracking matcher run for ever is answered", () => {
  const text = "a".repeat(1_000_000) + "!";
  for (const source of ["(a+)+$", "(a|aa)*b", "a*a*a*a*b", "^(\\w+\\s?)*$"]) {
    assert(!new Regex(source).test(text));
  }
});

Deno.test("a pattern with more states than the cache holds still gives the right answer", () => {
  const random = seededRandom(3);
  const noise = Array.from({ length: 40_000 }, () => random() < 0.5 ? "a" : "b").join("");
  const regex = new Regex("a[ab]{20}c");
  assert(regex.test(`${noise}a${"b".repeat(20)}c`));
  assert(!regex.test(`${noise}${"b".repeat(21)}c`));
});
