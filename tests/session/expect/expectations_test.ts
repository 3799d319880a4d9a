import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { parseExpression } from "../../../lib/engine/expressions/expression.ts";
import { Expectations } from "../../../lib/session/expect/expectations.ts";
import { junitReport } from "../../../lib/session/expect/junit.ts";
import { entriesOf } from "../../support/entries.ts";
import { python, testWith } from "../../support/peers.ts";

async function expectationsAfter(lines, texts, as = "lines | json") {
  const expectations = new Expectations(texts.map(parseExpression));
  for (const entry of await entriesOf(as, lines.map((line) => line + "\n").join(""))) {
    expectations.offer(entry);
  }
  return expectations;
}

const reportOf = async (...args) => (await expectationsAfter(...args)).report("The peer closed").join("\n");

Deno.test("expectations are met in order, each by a record of its own", async () => {
  assertEquals((await expectationsAfter(["1", "3", "2"], ["value == 1", "value == 2"])).report("x"), []);
  assertEquals((await expectationsAfter(["1"], ["value == 1", "value == 1"])).met, 1);
  assertStringIncludes(
    await reportOf(["2", "1"], ["value == 1", "value == 2"]),
    "message 0 (connection 1, s2c) would have matched",
  );
});

Deno.test("the report shows the nearest message and the values that it had", async () => {
  const lines = ['{"op":"hello"}', '{"op":"pong","ok":false}', "{", '{"op":"bye","ok":false}'];
  const report = (await reportOf(lines, ['value.op == "pong" && value.ok'])).split("\n");
  assertEquals(report.slice(0, -1), [
    "The peer closed, and the expectation was not met",
    '  expected: value.op == "pong" && value.ok',
    "  seen:     3 messages and 1 problem",
    '  nearest:  message 1 (connection 1, s2c): {"op":"pong","ok":false}',
    '  actual:   value.op was "pong"',
    "  actual:   value.ok was false",
  ]);
  assertStringIncludes(report.at(-1), "problem:  invalid at offset 40: Not valid JSON");
  assertStringIncludes(await reportOf(["10", "95", "500"], ["value == 100"]), "value was 95");
  assertStringIncludes(await reportOf(['"hello"', '"+PANG"', '"bye"'], ['value == "+PONG"']), 'was "+PANG"');
});

Deno.test("a check that saw nothing fails, and says so", async () => {
  assertStringIncludes(await reportOf([], ["!value.error"]), "seen:     no messages");
});

Deno.test("a path that no message had is pointed out, with the nearest that exists", async () => {
  const lines = ['{"a":1}', '{"status":{"ready":true},"list":[0]}'];
  const advice = {
    "value.staus.ready": "no message had value.staus.ready; the nearest that exists is value.status.ready",
    "value.ready": "the nearest that exists is value.status.ready",
    "value.missing": "those that exist are value.a, value.status, value.list",
    "value.list[3]": "value.list, which is an array of 1",
  };
  for (const [text, words] of Object.entries(advice)) {
    assertStringIncludes(await reportOf(lines, [text]), words);
  }
  assertStringIncludes(await reportOf(lines, ["value.a"], "lines"), "--as may lack a parser");
  assertStringIncludes(await reportOf(lines, ["value.a"], "raw"), "test text or hex");
});

Deno.test("a peer's text is escaped and cut short in the report", async () => {
  const line = JSON.stringify({ "\x1b[2J\x9b": "\x1b]0;\u202e" + "x".repeat(100_000) });
  const report = await reportOf([line, "\x1b[31m"], ["value.zzz"]);
  assert(!["\x1b", "\x9b", "\u202e"].some((char) => report.includes(char)), report);
  assert(report.length < 1500);
});

/** Each test case as Python's XML parser reads it: its name, its outcome and the outcome's text. */
async function parseJunit({ expectations, failure }) {
  const script = `import json, xml.etree.ElementTree as E
suite = E.parse(sys.stdin.buffer).getroot()[0]
assert int(suite.get("tests")) == len(suite) and int(suite.get("failures")) == len(suite.findall("*/failure"))
print(json.dumps([[c.get("name")] + [x for o in c for x in (o.tag, o.text)] for c in suite]))`;
  const stdin = junitReport({
    name: "send <:1>",
    seconds: 0.5,
    expectations: expectations?.outcome(),
    failure,
  });
  return JSON.parse(new TextDecoder().decode(await python(script, { stdin })));
}

testWith(["python"], "the JUnit report is XML whatever peers sent", async () => {
  const expectations = await expectationsAfter(["1"], ["value < 2", 'value == "&"', "value"]);
  const failure = { message: '"\0', details: ["]]><a>\x1b", "\ud800\uffff"] };
  assertEquals(await parseJunit({ expectations, failure }), [
    ["1. value < 2"],
    ['2. value == "&"', "failure", "]]><a>\\x1b\n\ufffd\ufffd"],
    ["3. value", "skipped", null],
  ]);
});

testWith(
  ["python"],
  "the JUnit report has a case for the run when no expectation carries its result",
  async () => {
    const failure = { message: "Cannot connect", details: "refused" };
    assertEquals(await parseJunit({}), [["send <:1>"]]);
    assertEquals(await parseJunit({ failure }), [["send <:1>", "failure", "refused"]]);
    const expectations = await expectationsAfter(["1"], ["value"]);
    assertEquals(await parseJunit({ expectations, failure }), [["value"], [
      "send <:1>",
      "failure",
      "refused",
    ]]);
  },
);
