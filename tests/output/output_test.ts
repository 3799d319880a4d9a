import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { float32Value } from "../../lib/core/value.ts";
import { seededRandom } from "../../lib/core/random.ts";
import { FRAMECAT, framecat } from "../support/cli.ts";
import { bytes, hex } from "../support/decode.ts";
import { outputOf, python, run, tempFolder, testWith } from "../support/peers.ts";

const decode = (stdin, ...args) => framecat(["decode", ...args], { stdin });

/** Runs a command on a pseudo-terminal, and gives what it showed. */
async function onTerminal(args, env = {}) {
  const shown = await python("import pty\npty.spawn(sys.argv[1:])", {
    args: ["sh", "-c", 'stty cols 80; exec "$@"', "sh", ...FRAMECAT, ...args],
    env: { TERM: "xterm", NO_COLOR: "", ...env },
  });
  return new TextDecoder().decode(shown);
}

Deno.test("pretty: a heading, then a value, text or hex", async () => {
  const { stdout, stderr } = await decode(bytes("\x02hi", hex("0200ff")), "--as", "u8");
  assertEquals(stdout, `@0 3 B → 2 B  u8\n  hi\n@3 3 B → 2 B  u8\n  0000: 00ff${" ".repeat(37)}..\n`);
  assertEquals(stderr, "2 messages, 0 problems, 6 B\n");
  assertEquals(
    (await decode('{"a":[1,{"b":null}]}', "--as", "json")).stdout,
    '@0 20 B  json\n  {"a": [1, {"b": null}]}\n',
  );
});

Deno.test("pretty: a long body is cut with a count, unless --full is given", async () => {
  const list = JSON.stringify(Array.from({ length: 5000 }, (_, i) => i));
  assertMatch((await decode(list, "--as", "json")).stdout, /… \d+ more items/);
  const full = (await decode(list, "--as", "json", "--full")).stdout;
  assertEquals(JSON.parse(full.slice(full.indexOf("\n"))), JSON.parse(list));
  assert(full.split("\n").every((line) => line.length <= 100));
  assertStringIncludes(
    (await decode(new Uint8Array(1000), "--as", "fixed(1000)")).stdout,
    "… 808 more bytes",
  );
  assertStringIncludes((await decode("x".repeat(2500), "--as", "lines")).stdout, "… 500 more characters");
});

Deno.test("pretty: a size mismatch lists the offsets record by record", async () => {
  const { stdout } = await decode("x", "--as", 'struct("u8 a; struct { u16 x, y; } at[2]; u8 z;")');
  assertStringIncludes(stdout, "has 1\n  offsets: a@0\n  offsets in at[0]: x@1, y@3\n  offsets: z@9\n");
});

Deno.test("pretty: a status line is not repeated among the fields", async () => {
  const { stdout } = await decode("HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n", "--as", "http");
  assertEquals(stdout, "@0 http  ERROR 404 Not Found  (45 B → 0 B)\n  content-length: 0\n");
});

testWith(["python"], "--list leaves columns out until it fits the terminal", async () => {
  const args = ["decode", new URL("../../examples/orders.pcap", import.meta.url).pathname, "--list"];
  const lines = (await onTerminal(args)).trimEnd().split("\r\n");
  assertEquals([lines.length, lines.filter((line) => line.length > 80)], [4, []]);
  assertMatch(lines[0], /^conn +client +server +end +protocol +errors +worst$/);
  assertMatch((await framecat(args)).stdout, /start +length +end/);
});

Deno.test("a peer's control characters are escaped in every format but raw", async () => {
  const nasty = "\x1b]0;x\x07\x9b2J\x7f\u202e";
  const inputs = [[`${nasty}\n`, "lines"], [JSON.stringify({ [nasty]: nasty }), "json"], [
    `{${nasty}`,
    "json",
  ]];
  for (const [input, as] of inputs) {
    for (const format of ["pretty", "json", "value", "hex"]) {
      const { stdout, stderr } = await decode(input, "--as", as, "-o", format);
      assert(!/[\p{Cc}\u202e]/u.test((stdout + stderr).replaceAll("\n", "")), `${as} as ${format}`);
    }
  }
  assertEquals((await decode(`${nasty}\n`, "--as", "lines", "-o", "value")).records, [nasty]);
  assertEquals((await decode(`${nasty}\n`, "--as", "lines", "-o", "raw")).stdout, nasty);
});

testWith(["python"], "colour only on a terminal, and not with NO_COLOR", async () => {
  using folder = tempFolder();
  const args = ["decode", folder.file("a.json", '{"a":1}'), "--as", "json"];
  assertStringIncludes(await onTerminal(args), '\x1b[36m"a"');
  assert(!(await onTerminal(args, { NO_COLOR: "1" })).includes("\x1b"));
});

testWith(["xxd"], "-o hex of raw bytes is what xxd prints", async () => {
  using folder = tempFolder();
  const random = seededRandom(1);
  const path = folder.file("noise", Uint8Array.from({ length: 600_007 }, () => random() * 256));
  const { stdout } = await framecat(["decode", path, "--as", "raw", "-o", "hex"]);
  assert(stdout === new TextDecoder().decode(await outputOf("xxd", [path])));
});

Deno.test("problems go to stderr where stdout has no place for them, and make decode exit 1", async () => {
  const { code, records, stderr } = await decode("1\n{\n2\n", "--as", "lines | json", "-o", "value");
  assertEquals([code, records], [1, [1, 2]]);
  assertStringIncludes(stderr, "problem: invalid at offset 2 (json)");
  const quiet = await decode("1\n{\n", "--as", "lines | json", "-q", "-o", "json");
  assertEquals([quiet.code, quiet.records.map(({ type }) => type)], [1, ["problem"]]);
});

Deno.test("-n counts the messages that pass --where", async () => {
  const { code, records } = await decode(
    "1\n2\n3\n4\n{",
    "--as",
    "lines | json",
    "-o",
    "value",
    "--where",
    "value > 1",
    "-n",
    "2",
  );
  assertEquals([code, records], [0, [2, 3]]);
});

Deno.test("a check that saw nothing fails", async () => {
  assertEquals((await decode("", "--as", "lines", "--expect", "size >= 0")).code, 1);
});

Deno.test("--save names files by their content, and never overwrites", async () => {
  using folder = tempFolder();
  const input = bytes("\x02{}\x04<a/>\x02hi\x01\0\x06GIF89a");
  for (let runs = 0; runs < 2; runs++) await decode(input, "--as", "u8", "--save", folder.file("out"), "-q");
  const names = [...Deno.readDirSync(folder.file("out"))].map(({ name }) => name).sort();
  assertEquals(
    names.slice(5),
    ["json", "xml", "txt", "bin", "gif"].map((ext, i) =>
      `${String(i + 6).padStart(6, "0")}-conn1-c2s.${ext}`
    ),
  );
  assertEquals(Deno.readTextFileSync(folder.file(`out/${names[1]}`)), "<a/>");
});

testWith(["bash"], "a closed stdout ends an endless run quietly", async () => {
  const line = 'yes | "$@" decode --as lines -o value | head -1; echo "${PIPESTATUS[1]}"';
  const { stdout, stderr } = await run("bash", ["-c", line, "bash", ...FRAMECAT]);
  assertEquals([stdout, stderr], ['"y"\n0\n', ""]);
});

testWith(["python"], "a second signal ends a decode whose output nobody reads", async () => {
  const script = `
import subprocess, time
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE)
child.stdout.read(1)
for _ in range(100):
    time.sleep(0.3)
    if child.poll() is None: child.terminate()
    else: break
child.kill()
print(child.wait())`;
  using folder = tempFolder();
  const args = [
    ...FRAMECAT,
    "decode",
    folder.file("in", "line\n".repeat(1e5)),
    "--as",
    "lines",
    "-o",
    "json",
  ];
  assertEquals(new TextDecoder().decode(await python(script, { args })), "130\n");
});

testWith(["bash"], "a large output is the same in a file and in a pipe", async () => {
  using folder = tempFolder();
  const lines = Array.from({ length: 300_000 }, (_, n) => `${n}\n`).join("");
  const args = ["decode", folder.file("in", lines), "--as", "lines | json", "-o", "value"];
  await run("bash", ["-c", '"$@" >"$0"', folder.file("out"), ...FRAMECAT, ...args]);
  assertEquals(
    [Deno.readTextFileSync(folder.file("out")) === lines, (await framecat(args)).stdout === lines],
    [true, true],
  );
});

testWith(
  ["python"],
  "a 32-bit float prints whole, or in the shortest form that Python reads back",
  async () => {
    const random = seededRandom(2);
    const bits = Uint32Array.from(
      { length: 4000 },
      (_, i) => i % 2 ? random() * 0x7f000000 : 0x3a000000 + random() * 0x12000000,
    );
    const floats = new Float32Array(bits.buffer);
    const expected = await python(
      `
import json, struct
def shortest(x):
    if x.is_integer(): return x
    return next(v for v in (float("%.*g" % (n, x)) for n in range(1, 10)) if struct.pack("f", v) == struct.pack("f", x))
print(json.dumps([shortest(x) for (x,) in struct.iter_unpack("f", sys.stdin.buffer.read())]))`,
      { stdin: floats },
    );
    const digits = (value) => value.toExponential().replace(/e.*/, "").length;
    JSON.parse(new TextDecoder().decode(expected)).forEach((value, i) => {
      const ours = float32Value(floats[i]);
      assertEquals([Math.fround(ours), digits(ours)], [floats[i], digits(value)], `${ours} for ${value}`);
    });
    assertEquals([0.1, -2.5, NaN, -Infinity].map((value) => float32Value(Math.fround(value))), [
      0.1,
      -2.5,
      "NaN",
      "-Infinity",
    ]);
  },
);

Deno.test("a --where that matched nothing points out a path that no message had", async () => {
  const { stderr } = await decode('{"op":1}\n', "--as", "lines | json", "--where", "value.opp == 1");
  assertStringIncludes(stderr, "--where: no message had value.opp; the nearest that exists is value.op");
});

Deno.test("pretty: a parsed string keeps its quotes, and one frame's messages share their header", async () => {
  assertStringIncludes((await decode('"12"', "--as", "json")).stdout, '  "12"');
  assertStringIncludes((await decode('{"a":"12"}', "--as", "json | pick(a)")).stdout, '  "12"');
  const { stdout } = await decode("HTTP/1.0 200 OK\r\nServer: x\r\n\r\na\nb\n", "--as", "http | lines");
  assertEquals(stdout.match(/^ {2}.*/gm).slice(-3), ["  server: x", "  a", "  b"]);
});
