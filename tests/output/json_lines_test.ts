// The fast way of writing JSON must give what JSON.stringify does.

import { assert, assertEquals } from "@std/assert";
import { RESERVE_BYTES } from "../../lib/core/json_writer/buffer.ts";
import { seededRandom } from "../../lib/core/random.ts";
import { Message } from "../../lib/engine/stage/message.ts";
import { toRecord } from "../../lib/engine/traffic/records.ts";
import { printValue, recordPrinter } from "../../lib/output/json_lines.ts";
import { printed } from "../../tools/fuzz/printed.ts";

const random = seededRandom(7);
const below = (limit) => Math.floor(random() * limit);
const pick = (...choices) => choices[below(choices.length)];

function number() {
  const sign = pick(1, -1);
  return sign * pick(
    below(10 ** below(17)),
    below(10 ** below(16)) / 10 ** below(9),
    random() * 10 ** (below(40) - 20),
    pick(0, 1e4, 1e4 - 1, 1e8, 1e8 - 1, 1e8 - 0.5, 1e15, 1e15 - 1, 2 ** 53),
    pick(1e9, 1e9 - 1, 2 ** 31, 1e-6, 1e-7, 0.9999999, 999999999.999999, 1e21, 0.1 + 0.2),
  );
}

const letter = () => random() < 0.99 ? pick(...'ab /"\\\n\r\t~') : pick("\0", "\b", "\x7f", "é", "😀");
const text = () => Array.from({ length: below(8) }, letter).join("");

Deno.test("a long or repeated string is printed as JSON.stringify has it, whatever stands in it", () => {
  for (const special of ["a", " ", "!", "#", "[", "]", "~", '"', "\\", "\n", "\x1f", "\x7f", "é", "\ud800"]) {
    for (const length of [5, 39, 40, 41, 42, 43]) {
      for (let at = 0; at < length; at++) {
        const string = "x".repeat(at) + special + "x".repeat(length - at - 1);
        const strings = [`Query ${string}`, ...Array(20).fill(string)];
        const result = printed((out) => printValue(out, entryWith(strings)));
        assertEquals(result.text, JSON.stringify(strings) + "\n");
        assertEquals(result.fast, /[ -~\n]/.test(special));
      }
    }
  }
});

function value(depth) {
  const items = () => Array.from({ length: below(5) }, () => value(depth - 1));
  const object = () => Object.fromEntries(items().map((item) => [pick(text(), "7", "__proto__"), item]));
  return pick(number, number, text, () => pick(null, true, false), ...depth ? [items, object] : [])();
}

function entryWith(value) {
  const message = new Message(pick(Uint8Array.of(0, 255), Uint8Array.of(65)), below(2 ** 40), [], [
    "u8",
    "x",
  ]);
  Object.assign(message, { value, header: pick(undefined, { kind: text(), size: number() }) });
  const tcp = { id: below(999), transport: "tcp", client: pick("[::1]:5", 'unix:"é'), server: "10.0.0.1:80" };
  const conn = pick(tcp, { id: 1 }, { id: 2, file: "a\\b" });
  const time = conn.transport && below(2e15);
  return { type: "message", time, conn, dir: pick("c2s", "s2c"), index: below(1e6), message };
}

Deno.test("seeded values and records are printed as JSON.stringify has them", () => {
  let fast = 0;
  for (let round = 0; round < 5000; round++) {
    const entry = entryWith(value(3));
    const result = printed((out) => printValue(out, entry));
    assertEquals(result.text, JSON.stringify(entry.message.value) + "\n");
    fast += Number(result.fast);
    if (round % 5 === 0) entry.message.value = undefined;
    assertEquals(printed((out) => recordPrinter(out)(entry)).text, JSON.stringify(toRecord(entry)) + "\n");
  }
  assert(fast > 4000, `only ${fast} took the fast way`);
});

Deno.test("a value at or over the room that was asked for is printed whole", () => {
  for (let size = RESERVE_BYTES / 2 - 8; size < RESERVE_BYTES / 2 + 8; size++) {
    for (const large of [Array(size).fill(7), "\n".repeat(size), [Array(size - 4).fill(7), 0.5, null]]) {
      assertEquals(printed((out) => printValue(out, entryWith(large))).text, JSON.stringify(large) + "\n");
    }
  }
});
