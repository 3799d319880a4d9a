import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { formatPath, readPath } from "../../../lib/core/path.ts";
import { seededRandom } from "../../../lib/core/random.ts";
import { parseExpression } from "../../../lib/engine/expressions/expression.ts";
import { hex } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { entriesOf } from "../../support/entries.ts";

const JSON_LINE =
  String.raw`{"ok":true,"n":0,"name":"Zoë 😀","five":"5","nil":null,"id":18446744073709551615,` +
  String
    .raw`"low":-9223372036854775808,"list":[1,2,{"a":1,"b":2}],"box":{"length":7},"a b":1.5,"raw":{"$hex":"10a0ff"}}`;
const [, message] = await entriesOf("lines | json", JSON_LINE + "\n");

const TRUE = String.raw`
  value.ok
  .value.ok === true
  !value.n && !value.absent && value.n != null && value.nil == null
  value["a b"] == 1.5 && value["a b"] <= 15e-1
  value.list[-1].b == 0x2 && value.list.0 == 1 && value.list.length == 3 && value.box.length == 7
  value.name.length == 5 && value.raw.length == 3
  value.name == "Zo\u00eb \ud83d\ude00" && value.name startsWith 'Zo\xc3\xab'
  value.id == 18446744073709551615 && value.id == 0xffffffffffffffff && value.id == "18446744073709551615"
  value.id != 18446744073709551614 && value.id > 18446744073709551614 && value.id > 9999999999999999
  value.low < -9223372036854775807 && value.low < value.id && value.id < 1e20
  value.five != 5 && value.five > 4 && value.five < 10 && value.five > "10"
  value.list == [1, 2, {b: 2, "a": 1}] && value.list startsWith [1] && value.list contains {"a": 1}
  value contains "ok" && value contains {"box": {"length": 7}} && [0, 1] contains value.n
  value.name.endsWith("😀") && text.includes("null") && text startsWith '{"ok"'
  hex.startsWith("7b") && hex startsWith "7B 22" && hex startsWith 0x7b22 && hex endsWith "\x7d"
  value.raw == "10a0ff" && value.raw contains "a0" && value.raw.$hex contains "A0 FF"
  value.name matches /^zo. .$/i && text =~ "\d{20}" && text ~ "\\d{20}" && text !~ /^x/ && text.matches(/ok/)
  false && false || true
  !value.name == "x" && !(value.ok && value.n)
  value.list[1] & 2 == 2 && (value.list[1] & 1) == 0 && !(value.list[1] & 1) && value.box.length & 4
  1 + value.list[1] * 3 == 7 && (1 + value.list[1]) * 3 == 9 && value.box.length - 2 - 1 == 4 && value.n -1 == -1
  value.box.length / 2 == 3.5 && value.box.length/7 == 1 && value.box.length % 4 == 3 && -value["a b"] < -1
  value.id - 1 == 18446744073709551614 && value.id >> 60 & 7 == 7 && 1 << value.list[1] + 1 == 8
  value.five * 2 == 10 && (size > 1 || size < 1) && ((size + 1) > 1)
  size < 1KiB && size < 0.5kB && size > 100B && value["a b"] == 1500ms && value["a b"] < 1m && value.n < 1µs
  dir == "s2c" && size == wire || layers contains "json" && conn == 1`;

const FALSE = String.raw`
  value.absent != "x"
  value.absent == null
  value.ok != value.absent
  value.absent !~ /x/
  value.ok == "true" || value.ok == 1 || value.n == false || value.n == ""
  value.nil < 1 || value.name > 1 || value.name <= 1 || value.ok >= 1
  value.id == 18446744073709551616
  value.list == [1, 2] || value.box == {} || value.list endsWith [0, 0, 0, 0]
  value.raw contains "0a" || value.raw.$hex contains "0a"
  value.constructor || value.__proto__ || value.list.push || value contains "toString"
  value.absent + 1 != 0 || value.name * 1 != 0 || 1 / value.n > 0 || 1 % value.n != 0 || value["a b"] & 1
  false && (false || true)`;

const linesOf = (text) => text.trim().split(/\n\s*/);

Deno.test("expressions that hold", () => {
  for (const text of linesOf(TRUE)) assert(parseExpression(text).matches(message), text);
});

Deno.test("expressions that do not hold", () => {
  for (const text of linesOf(FALSE)) assert(!parseExpression(text).matches(message), text);
});

Deno.test("an expression looks at other records only if it names their fields", async () => {
  const entries = await entriesOf("u8", hex("0116 0500"));
  const matching = (text) => entries.filter(parseExpression(text).matches).map(({ type }) => type);
  assertEquals(matching("!value.error"), ["message"]);
  assertEquals(matching("conn == 1"), ["message"]);
  assertEquals(matching('type != "message"'), ["open", "problem", "close"]);
  assertEquals(matching('code == "truncated" && expected > received'), ["problem"]);
  assertEquals(matching('by == "server" && bytes.s2c == 4'), ["close"]);
});

Deno.test("a mistake is pointed at, with advice", () => {
  const mistakes = [
    ["vaule.ok", 0, 'did you mean "value"'],
    ['status == "up"', 0, "write value.status"],
    ["dir == s2c", 7, 'write "s2c" in quotes'],
    ["value.ok = true", 9, "write =="],
    ["value.ok == True", 12, "write true"],
    ["value.a and value.b", 8, "write &&"],
    ['text startswith "a"', 5, 'did you mean "startsWith"'],
    ['text.beginsWith("a")', 0, "Unknown method"],
    ['hex contains "PONG"', 13, "hex digits"],
    ['"PONG"', 0, "tests nothing"],
    ['text == "a', 8, "no closing quote"],
    ["(value.ok", 9, 'Expected ")" at the end'],
    ["", 0, "at the end"],
    ["text ~ /(/", 7, "unterminated group"],
    ["text ~ /(a)\\1/", 7, "back-references"],
    ["text ~ /(a{999}){999}/", 7, "too large"],
    ["latency > 5secs", 10, "Unknown unit"],
    ["size >> 1", 9, "Expected a comparison"],
    ["wire-size > 4", 0, "put spaces around"],
    ["size > 1 & size < 3", 16, "write && between"],
    ["Deno.exit(1)", 0, "Unknown method"],
    ["(".repeat(100_000), 257, "nests over"],
  ];
  for (const [text, at, advice] of mistakes) {
    const error = assertThrows(() => parseExpression(text), UsageError);
    assertStringIncludes(error.message, advice);
    assertEquals(error.place.at, at, text);
  }
});

Deno.test("a comparison whose result is the same for every record is a usage error", () => {
  const mistakes = [
    ['dir == "client"', "one of c2s, s2c"],
    ['"TCP" != transport', "one of tcp"],
    ['type == "error"', "one of message"],
    ['conn == "1"', "is a number"],
    ['latency > "100ms"', "is a number"],
    ["size contains 5", "is a number"],
    ["latency > 1KiB", "seconds with bytes"],
    ["size > 1m", "bytes with seconds"],
    ["summary == 200", "needs quotes"],
    ["text contains 404", "needs quotes"],
    ['from == "10.0.0.1"', "an address and a port"],
    ['layers == "json"', "write layers contains"],
    ["layers ~ /json/", "write layers contains"],
    ['request contains "GET"', "request.summary"],
    ["request.text", "it has summary, index"],
    ["error == null", "!error"],
    ["error != true", "never true"],
    ['hex == "abc"', "two hex digits"],
    ["value.a > null", "only numbers and text"],
    ['"value.op" == "login"', "without quotes"],
    ['value.a + "x" == 1', "takes numbers"],
    ["time - 5s > 0", "takes numbers"],
  ];
  for (const [text, advice] of mistakes) assertThrows(() => parseExpression(text), UsageError, advice, text);
  const sound = [
    "error != null",
    'error contains "code"',
    'size > "5"',
    "error.code == 404",
    "text > 5",
    "time != null",
  ];
  for (const text of sound) parseExpression(text);
});

Deno.test("`all` has a message's summary, headers and body", async () => {
  const response = 'HTTP/1.1 200 Fine\r\nX-Trace: abc\r\nContent-Length: 14\r\n\r\n{"a":"\\u00e9"}';
  const [, entry] = await entriesOf("http | json", response);
  const parts = ["200 Fine", "x-trace: abc", "a: é", '{\\"a\\"', "absent"];
  assertEquals(parts.filter((part) => !parseExpression(`all contains "${part}"`).matches(entry)), ["absent"]);
});

Deno.test("a path reads back every name as it is written", () => {
  const path = ["value", "a\tb\n", "\u0001", 'q"\\', "\ud800"];
  assertEquals(readPath(formatPath(path), 0).path, path);
  assertEquals(readPath(String.raw`a["\t\u0001\."]`, 0).path, ["a", "\t\x01."]);
});

Deno.test("a mutated expression is an answer or a usage error", () => {
  const random = seededRandom(1);
  const below = (limit) => Math.floor(random() * limit);
  const sources = linesOf(TRUE + FALSE);
  for (let round = 0; round < rounds(2000, 10_000); round++) {
    const [base, other] = [sources[below(sources.length)], sources[below(sources.length)]];
    const [at, from] = [below(base.length), below(other.length)];
    const text = base.slice(0, at) + other.slice(from, from + below(6)) + base.slice(at + below(4));
    try {
      assertEquals(typeof parseExpression(text).matches(message), "boolean");
    } catch (error) {
      assert(error instanceof UsageError && error.place.at <= text.length, `${text}: ${error.stack}`);
    }
  }
});
