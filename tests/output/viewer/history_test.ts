import { assert, assertEquals } from "@std/assert";
import { History } from "../../../lib/output/viewer/history.ts";
import { ItemSubject } from "../../../lib/output/viewer/page/matches.ts";
import { Tree } from "../../../lib/output/viewer/page/tree.ts";
import { MAX_MESSAGE_BYTES } from "../../../lib/output/viewer/stored_row.ts";
import { MESSAGE_FIELDS, OTHER_FIELDS, Subject } from "../../../lib/engine/expressions/fields.ts";
import { bytes, hex } from "../../support/decode.ts";
import { entriesOf } from "../../support/entries.ts";

function historyOf(entries, bounds) {
  const history = new History({}, bounds);
  entries.forEach((entry) => history.add(entry));
  return history;
}

const updateOf = (history, from = 0, ms) => JSON.parse(history.update(from, ms).json);
const firstMessageRow = async (as, input) => updateOf(historyOf(await entriesOf(as, input))).rows[1];

Deno.test("viewer history: large messages reach the bound on bytes long before that on rows", async () => {
  const history = historyOf(await entriesOf("lines", `${"x".repeat(10_000)}\n`.repeat(50)), {
    rows: 1000,
    bytes: 200_000,
  });
  const { dropped, total, from, rows } = updateOf(history);
  assertEquals([total, from, dropped + rows.length], [52, dropped, 52]);
  assert(dropped > 0 && JSON.stringify(rows).length < 200_000);
  assertEquals(rows.at(-1).record.type, "close");
});

Deno.test("viewer history: an update that has no time still has a row, and only the last one is final", async () => {
  const history = historyOf(await entriesOf("lines", "a\n"));
  assertEquals(updateOf(history).final, undefined);
  history.isEnded = true;
  const updates = [0, 1, 2].map((from) => updateOf(history, from, -1));
  assertEquals(updates.map(({ rows, final }) => [rows.map(({ record }) => record.type), Boolean(final)]), [
    [["open"], false],
    [["message"], false],
    [["close"], true],
  ]);
});

Deno.test("viewer history: a row does not change with the buffer that it was read from", async () => {
  const entries = await entriesOf("lines | json", '{"a":1}\n');
  const history = historyOf(entries);
  entries[1].message.bytes.fill(0);
  assertEquals(updateOf(history).rows[1].fields, [["value", "object", 0, 7], ["value.a", "number", 5, 1]]);
});

Deno.test("viewer history: of a very large message, the size and the first bytes are kept", async () => {
  const { record, bytes } = await firstMessageRow("lines | json", `"${"x".repeat(MAX_MESSAGE_BYTES)}"\n`);
  assertEquals([record.size, Uint8Array.fromBase64(bytes).length], [
    MAX_MESSAGE_BYTES + 2,
    MAX_MESSAGE_BYTES,
  ]);
});

Deno.test("viewer tree: a header's field and a body's of the same name each have their own bytes", async () => {
  const row = await firstMessageRow(
    'u8 | struct("u8 id; u16 n;", align=c) | json',
    bytes(hex("0d07ee0200"), '{"id":42}'),
  );
  const parsed = Uint8Array.fromBase64(row.parsed);
  const lines = new Tree(row, parsed).lines(new Map()).filter(({ range }) => range);
  assertEquals(lines.map(({ name, value, range }) => [name, value, range.offset, range.size]), [
    ["id", 7, 0, 1],
    ["n", 2, 2, 2],
    ["value", { id: 42 }, 4, 9],
    ["id", 42, 10, 2],
    ["padding", { $hex: "ee" }, 1, 1],
  ]);
});

Deno.test("viewer filter: a row gives an expression what its entry would", async () => {
  const entries = await entriesOf("u8 | json", bytes('\x09{"a":"b"}', hex("02fffe")));
  const raw = await entriesOf("u8", bytes(hex("02fffe"), "\x02hi"));
  // An MQTT PUBLISH of "hi" to "a/b", whose `text` begins with the topic.
  const published = await entriesOf("mqtt", bytes(hex("3007 0003"), "a/bhi"));
  const all = [...entries, ...raw, ...published];
  for (const [i, row] of updateOf(historyOf(all)).rows.entries()) {
    for (const name of [...MESSAGE_FIELDS, ...OTHER_FIELDS]) {
      assertEquals(new ItemSubject(row).at([name]), new Subject(all[i]).at([name]), name);
    }
  }
});
