import { assert, assertEquals, assertThrows } from "@std/assert";
import { lenientText, utf8 } from "../../lib/core/bytes.ts";
import { DataError } from "../../lib/core/errors.ts";
import { decodeJson } from "../../lib/core/json.ts";
import { parseLargeJson } from "../../lib/core/large_json.ts";
import { limitsWith } from "../../lib/core/limits.ts";

const inParts = (text) =>
  parseLargeJson(utf8(text), (part, before, after) => JSON.parse(before + lenientText(part) + after));

const LONG = JSON.stringify('é,:"]}\\'.repeat(10_000));
const SPACE = " ".repeat(70_000);
const ITEMS = Array.from({ length: 20_000 }, (_, n) => `[${n},"a,b"]`).join(", ");
const FIELDS = Array.from({ length: 20_000 }, (_, n) => `"f${n % 15_000}":{"n":${n}}`).join(",\n");

Deno.test("JSON that is parsed in parts is what JSON.parse makes of it", () => {
  for (
    const text of [
      LONG,
      `[${SPACE}]`,
      ` {${SPACE}} `,
      `[${ITEMS}]`,
      `{"__proto__":1,${FIELDS},"7":2}`,
      `[1,${LONG},${LONG},2,${SPACE}3,{${FIELDS}},[${ITEMS}]]`,
      `{"a":1,${LONG}:${LONG} , "__proto__" : [${ITEMS}],"a":2}`,
      `${"[0,".repeat(12)}${LONG}${"]".repeat(12)}`,
    ]
  ) assert(JSON.stringify(inParts(text)) === JSON.stringify(JSON.parse(text)), text.slice(0, 40));
});

Deno.test("JSON that is parsed in parts is refused wherever it is not valid", () => {
  for (
    const text of [
      `[${LONG},]`,
      `[,${LONG}]`,
      `[${LONG},,${LONG}]`,
      `[${LONG} 1]`,
      `[${ITEMS}],[1]`,
      `[${ITEMS}}`,
      `[${ITEMS},"a]`,
      `{${LONG}}`,
      `{"a":${LONG},}`,
      `{1:${LONG}}`,
      `{:${LONG}}`,
      `{${FIELDS},2}`,
    ]
  ) assertThrows(() => inParts(text), Error, "JSON", text.slice(0, 40));
});

Deno.test("large JSON keeps its large integers, and an error says in which part it is", () => {
  const start = `\ufeff["${"x".repeat(9e6)}",`;
  assertEquals(decodeJson(utf8(`${start}12345678901234567890]`), limitsWith())[1], "12345678901234567890");
  assertThrows(() => decodeJson(utf8(`${start}oops]`), limitsWith()), DataError, "from byte 9000007");
});
