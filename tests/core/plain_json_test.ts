// JSON that is printed without being parsed must give what the runtime's parser and JSON.stringify give.

import { assert, assertEquals } from "@std/assert";
import { isPlainJson, putCompact } from "../../lib/core/plain_json.ts";
import { seededRandom } from "../../lib/core/random.ts";
import { bytes } from "../support/decode.ts";

function compact(json) {
  const buffer = new Uint8Array(json.length);
  return new TextDecoder().decode(buffer.subarray(0, putCompact(buffer, 0, json)));
}

Deno.test("text that the parser would change or refuse is not plain", () => {
  const changed = String
    .raw`-0 1.0 0.10 1e3 0.0000001 9007199254740993 "\u0041" "\/" "é" {"a":1,"a":2} {"b":1,"7":2}`;
  const invalid = String.raw`01 1. - .5 +1 [1,] [,] {"a"} {"a":1,} {a:1} [1} "a "a\ tru nul [] [] 1x`;
  for (
    const text of [...changed.split(" "), ...invalid.split(/ (?!\[\] 1x)/), "", "\f1", '"\x7f"', "[[[]]]"]
  ) {
    assertEquals(isPlainJson(bytes(text), 2), false, text);
  }
});

Deno.test("of seeded, damaged JSON, all that passes for plain prints as its value does", () => {
  const random = seededRandom(3);
  const below = (limit) => Math.floor(random() * limit);
  const samples = [
    ' {"a": [1, -20, 0.5, 100.25, 0.000012], "b": {"a": null, "c": "x \\"y\\"\\n\\\\"}, "ab": true}\n',
    "[0, -0.25, 123456789012345, 1234567.1234567, [], {}, false]",
  ];
  let plain = 0;
  for (let round = 0; round < 50_000; round++) {
    const chars = [...samples[round % 2]];
    for (let edits = below(4); edits > 0; edits--) {
      chars.splice(below(chars.length), below(2), ...below(3) ? '00019.-e,:"\\ {}[]abnu'[below(21)] : "");
    }
    const text = chars.join("");
    if (!isPlainJson(bytes(text), 9)) continue;
    plain++;
    assertEquals(compact(bytes(text)), JSON.stringify(JSON.parse(text)), text);
  }
  assert(plain > 15_000, `only ${plain} were plain`);
});
