import { assert, assertEquals, assertMatch, assertStringIncludes, assertThrows } from "@std/assert";
import { helpTopics } from "../../lib/commands/help/topics.ts";
import { pageText } from "../../lib/commands/help/page.ts";
import { CATALOG, loadCommands } from "../../lib/commands/commands.ts";
import { parseCommandLine } from "../../lib/commands/options.ts";
import { styleFor } from "../../lib/output/style.ts";
import { framecat } from "../support/cli.ts";
import { run, tempFolder, testWith } from "../support/peers.ts";

/** Each mistake, what is said, and the text under the caret. */
const MISTAKES = [
  [["decod"], /did you mean "decode"/, "decod"],
  [["-l", "9000"], /framecat listen PORT/, "-l"],
  [["bug.pcap"], /framecat decode bug.pcap/, "bug.pcap"],
  [["decode", "--ouput", "json"], /did you mean "--output"/, "--ouput"],
  [["decode", "-as", "json"], /did you mean "--as"/, "-as"],
  [["decode", "--follow"], /use "tail -c \+1 -f FILE/, "--follow"],
  [["send", ":1", "-lvp"], /framecat listen PORT/, "-lvp"],
  [["decode", "-ojsno"], /did you mean "json"/, "-ojsno"],
  [["decode", "--as"], /--as needs a value/, "--as"],
  [["decode", "--as", "--full"], /--as needs a value/, "--as"],
  [["decode", "--full=yes"], /takes no value/, "--full=yes"],
  [["decode", "-n", "-4"], /whole number from 1 up/, "-4"],
  [["decode", "-n1", "-n2"], /given twice/, "-n2"],
  [["decode", "--timeout", "soon"], /a time such as/, "soon"],
  [["decode", "--as", "u32be | gzp"], /did you mean "gzip"/, "gzp"],
  [["decode", "--as", "u32be(ajust=1)"], /did you mean "adjust"/, "ajust=1"],
  [["decode", "--where", ".a == 1"], /write value\.a$/, ".a"],
  [["listen", "tpc://:1"], /did you mean "tcp"/, "tpc"],
  [["listen", ":65536"], /from 0 to 65535/, "65536"],
  [["listen", "::1:80"], /\[ADDRESS\]:PORT/, "::1:80"],
  [["listen", ":1", ":2"], /too many/, ":2"],
];

Deno.test("a mistake is exit 2, with a caret under it and the nearest spelling", async () => {
  await Promise.all(MISTAKES.map(async ([args, said, marked]) => {
    const { code, stdout, stderr } = await framecat(args);
    const [message, line, carets] = stderr.split("\n");
    assertEquals([code, stdout], [2, ""], args.join(" "));
    assertMatch(message, said);
    assertEquals(line.slice(carets.indexOf("^"), carets.length), marked);
  }));
});

Deno.test("another program's option is answered by its meaning, and never by a chance likeness", async () => {
  for (
    const [line, advice] of [
      ["send -k", "use --insecure"],
      ["listen -k", "any number of clients"],
      ["send -u", "udp://HOST:PORT"],
      ["send -X", '{"method":"PUT"}'],
      ["decode -X", "use --output hex"],
      ["send --max-time", "use --timeout TIME"],
      ["send --cacert", "use --ca FILE"],
      ["capture -c10", "use --count N"],
      ["capture -C", "use --rotate SIZE"],
      ["decode -Y", "use --where EXPR"],
      ["decode -r", "framecat decode FILE"],
      ["proxy -v", "use --explain"],
      ["decode -tiemout", 'did you mean "--timeout"'],
      ["decode -j", 'see "framecat help decode"'],
      ["encode -k", 'see "framecat help encode"'],
    ]
  ) {
    const [name, ...args] = line.split(" ");
    const { options } = await CATALOG.load(name);
    assertThrows(() => parseCommandLine(name, args, options), Error, advice);
  }
});

Deno.test("options may be clustered, have values that begin with a dash, and keep their order", async () => {
  const { options } = await CATALOG.load("send");
  const line = ":1 -qn5 -ojson --send -ERR --expect=a==1 --send=-4 --full true -7 - -- ./server --full";
  const { values, positionals, sequence, program } = parseCommandLine("send", line.split(" "), options);
  const { quiet, count, output, send, full, explain, script, as } = values;
  assertEquals([quiet, count, output, send, full], [true, 5, "json", ["-ERR", "-4"], true]);
  assertEquals([explain, script, as], [false, [], undefined]);
  assertEquals(sequence.map(({ text }) => text), ["5", "json", "-ERR", "a==1", "-4"]);
  assertEquals([positionals, program], [[":1", "true", "-7", "-"], ["./server", "--full"]]);
});

Deno.test("an option of TLS is refused where there is no TLS for it", async () => {
  const cases = [
    ["listen :0 --cert c.pem", "--cert is for TLS, and tcp://127.0.0.1:0 is plain"],
    ["send :9 --insecure", "--insecure is for TLS"],
    ["proxy tls://:0 :9 --ca c.pem", "--ca is for TLS, and tcp://127.0.0.1:9 is plain"],
    ["proxy :0 tls://:9 --cert c.pem", "--cert is for TLS, and tcp://127.0.0.1:0 is plain"],
    ["capture tls://:0 --sni a", "--sni"],
    ["listen tls://:0 --key k.pem", "--key needs --cert"],
  ];
  await Promise.all(cases.map(async ([line, said]) => {
    const { code, stderr } = await framecat(line.split(" "));
    assertEquals(code, 2, line);
    assertStringIncludes(stderr, said);
  }));
});

Deno.test("a relay to itself, or from datagrams to a stream, is refused", async () => {
  assertMatch((await framecat(["proxy", ":9", "127.0.0.1:9"])).stderr, /connect to itself/);
  assertMatch((await framecat(["proxy", "udp://:0", "tcp://:9"])).stderr, /datagrams to a stream/);
});

Deno.test("--version and --help", async () => {
  const cases = [
    [["--version"], /^framecat \d+\.\d+\.\d+\n$/],
    [["--help"], /listen[^]*replay[^]*Examples/],
    [["proxy", "-h"], /--fault FAULT[^]*--max-message SIZE/],
    [["help", "u32be"], /adjust=N/],
  ];
  await Promise.all(
    cases.map(async ([args, expected]) => assertMatch((await framecat(args)).stdout, expected)),
  );
});

Deno.test("every topic has a page, and every option is on its command's", async () => {
  const style = styleFor({ isTerminal: () => false });
  const topics = helpTopics(CATALOG);
  for (const [name, page] of topics) assert(pageText(await page(), style).length > 40, name);
  for (const { name, options } of await loadCommands()) {
    const page = pageText(await topics.get(name)(), style);
    for (const option of Object.keys(options)) {
      if (!option.startsWith("max-")) assertStringIncludes(page, `--${option}`);
    }
  }
});

Deno.test("an option has one short form, whichever command it is in", async () => {
  const longNames = new Map();
  for (const { options } of await loadCommands()) {
    for (const [name, { short }] of Object.entries(options)) {
      if (short) assertEquals(longNames.get(short) ?? longNames.set(short, name).get(short), name);
    }
  }
});

const script = async (shell) => (await framecat(["completion", shell])).stdout;

testWith(["bash"], "completion in bash", async () => {
  const source = await script("bash");
  const complete = async (...words) => {
    const call = 'COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _framecat; echo "${COMPREPLY[*]}"';
    return (await run("bash", ["-c", `${source}\n${call}`, "bash", "framecat", ...words])).stdout.trim();
  };
  assertEquals(await complete("pr"), "proxy");
  assertEquals(await complete("proxy", "--fa"), "--fault");
  assertEquals(await complete("decode", "-o", "j"), "json");
  assertEquals(await complete("decode", "--as", "u32"), "u32be u32le");
});

testWith(["fish"], "completion in fish", async () => {
  using folder = tempFolder();
  const source = `source ${folder.file("f.fish", await script("fish"))}`;
  const { stdout } = await run("fish", [
    "-N",
    "-c",
    `${source}; complete -C 'framecat proxy --fa'; complete -C 'framecat decode -o j'`,
  ]);
  assertMatch(stdout, /^--fault\t[^]*^json\t/m);
});

testWith(["zsh"], "completion in zsh", async () => {
  using folder = tempFolder();
  const session = `
zmodload zsh/zpty
zpty shell zsh -f -i
zpty -w shell 'autoload compinit; compinit -u -D; source ${
    folder.file("f.zsh", await script("zsh"))
  }; framecat() { echo "ran $*;"; }'
zpty -w shell $'framecat pr\\t--fa\\tx -o j\\t'
zpty -r shell output '*ran p*;*'
print -r -- $output`;
  assertStringIncludes((await run("zsh", ["-f", "-c", session])).stdout, "ran proxy --fault x -o json;");
});
