import { assert, assertEquals } from "@std/assert";
import { cutToWidth, textWidth } from "../../lib/output/width.ts";
import { wrap } from "../../lib/output/wrap.ts";
import { framecat } from "../support/cli.ts";
import { python, tempFolder, testWith } from "../support/peers.ts";

const WIDTH_IN_PYTHON = `
import json, unicodedata
def width(char):
    if unicodedata.category(char) in ('Mn', 'Me', 'Cf') and char != '\\xad' or '\\u1160' <= char <= '\\u11ff': return 0
    return 2 if unicodedata.east_asian_width(char) in 'WF' else 1
`;

const jsonFromPython = async (script, stdin) =>
  JSON.parse(new TextDecoder().decode(await python(WIDTH_IN_PYTHON + script, { stdin })));

/** The columns that each text takes, by Python's tables. */
const widthsOf = (texts) =>
  jsonFromPython(
    "print([sum(map(width, text)) for text in json.load(sys.stdin.buffer)])",
    JSON.stringify(texts),
  );

testWith(
  ["python"],
  "each character of Unicode 3.2, and each emoji, has the width that Python gives",
  async () => {
    const expected = await jsonFromPython(`
old = lambda char: unicodedata.ucd_3_2_0.category(char) not in ('Cn', 'Cc', 'Cs', 'Co')
emoji = lambda char: '\\U0001f300' <= char <= '\\U0001f64f' or '\\U0001f900' <= char <= '\\U0001f9ff'
# The trigrams became wide in Unicode 16.
changed = lambda char: '\\u2630' <= char <= '\\u2637' or '\\u268a' <= char <= '\\u268f'
print(json.dumps([[c, width(c)] for c in map(chr, range(0x30000)) if (old(c) or emoji(c)) and not changed(c)]))`);
    assert(expected.length > 90_000);
    assertEquals(expected.filter(([char, width]) => textWidth(char) !== width), []);
  },
);

Deno.test("text is wrapped and cut by columns, between characters", () => {
  assertEquals(wrap("日本 語の 文 abc  d toolongword e", 7), [
    "日本",
    "語の 文",
    "abc  d",
    "toolongword",
    "e",
  ]);
  assertEquals(wrap("e\u0301e\u0301 e\u0301", 4), ["e\u0301e\u0301 e\u0301"]);
  assertEquals(["start", "end"].map((keep) => cutToWidth("a🙂🙃b", 4, keep)), ["a🙂", "🙃b"]);
  assertEquals(cutToWidth("日本", 1, "end"), "");
});

testWith(["python"], "pretty fills the width with wide characters, and does not pass it", async () => {
  const value = { names: Array(40).fill("東京🙂"), short: { text: "語".repeat(50) } };
  const { stdout } = await framecat(["decode", "--as", "json"], { stdin: JSON.stringify(value) });
  const lines = stdout.split("\n");
  const widths = await widthsOf(lines.filter((line) => line.includes("東京")));
  assert(widths.every((width) => width <= 100) && widths[0] > 90, `${widths}`);
  assert(lines.includes('    "short": {'), stdout);
});

testWith(["python"], "a caret stands under its place, after and below wide characters", async () => {
  for (const text of ["日本語🙂e\u0301", "語".repeat(60)]) {
    const { stderr } = await framecat(["decode", "--where", `text == "${text}" "東京"`]);
    const [, line, carets] = stderr.split("\n");
    const [before, marked] = await widthsOf([line.slice(0, line.indexOf('"東京"')), '"東京"']);
    assertEquals(carets, " ".repeat(before) + "^".repeat(marked));
    assert(before <= 53, line);
  }
});

testWith(["python"], "--list lines up its columns after a name in wide characters", async () => {
  using folder = tempFolder();
  // A socket's path is kept as JSON in the recording. The new name has as many bytes as the old.
  const recording = Deno.readFileSync(new URL("../e2e/compatibility/files/unix.pcapng", import.meta.url));
  const toHex = (text) => new TextEncoder().encode(text).toHex();
  const renamed = Uint8Array.fromHex(recording.toHex().replaceAll(toHex("shop.sock"), toHex("売店口")));
  const [titles, row] = (await framecat(["decode", folder.file("a.pcapng", renamed), "--list"])).stdout.split(
    "\n",
  );
  assert(row.includes("売店口"), row);
  assertEquals(await widthsOf([row.slice(0, row.search(/\d{4}-\d\d-/))]), [titles.indexOf("start")]);
});
