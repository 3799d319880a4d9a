import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { TextLineStream } from "@std/streams/text-line-stream";
import { gzipSync } from "node:zlib";
import { connection, ip, pcap, udp, V4 } from "../../io/pcap/build.ts";
import { framecat, freePort, serve } from "../../support/cli.ts";
import { bytes } from "../../support/decode.ts";
import { rounds } from "../../support/effort.ts";
import { tempFolder } from "../../support/peers.ts";

/** A capture of one connection: `>text` from the client, `<text` from the server, a number for a pause. */
function recorded(...steps) {
  const { client, server, open, close } = connection();
  const packet = (step) =>
    typeof step === "number" ? step : (step[0] === ">" ? client : server)(step.slice(1));
  return pcap([...open(), ...steps.map(packet), ...close()]);
}

/** A server of lines. `answer(line, write)` is called for each at once, and `log` has all that passed. */
function lineServer(answer) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const log = [];
  async function handle(conn) {
    const write = (text) => (log.push(`<${text}`), conn.write(bytes(text)).catch(() => {}));
    const read = new ReadableStream({
      async pull(controller) {
        const buffer = new Uint8Array(65536);
        const count = await conn.read(buffer).catch(() => null);
        count === null ? controller.close() : controller.enqueue(buffer.subarray(0, count));
      },
    });
    const answers = [];
    for await (const line of read.pipeThrough(new TextDecoderStream()).pipeThrough(new TextLineStream())) {
      log.push(`>${line}`);
      answers.push(answer(line, write));
    }
    await Promise.all(answers);
    conn.close();
  }
  const done = Array.fromAsync(listener, handle);
  return { log, address: `:${listener.addr.port}`, [Symbol.asyncDispose]: () => (listener.close(), done) };
}

/** Makes a peer slow. */
const delay = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const replay = (stdin, address, ...args) =>
  framecat(["replay", "-", address, "-o", "json", ...args], { stdin });
const differences = ({ problems }) => problems.map(({ message }) => message);

Deno.test("with no pipeline, the requests show the protocol of the answers", async () => {
  await using server = lineServer((line, write) => line === "PING" && write("+PONG\r\n"));
  const { messages } = await replay(recorded(">*1\r\n$4\r\nPING\r\n", "<+PONG\r\n"), server.address);
  assertEquals(messages.map(({ layers, summary, request }) => [layers, summary, request.summary]), [
    [["redis"], "PONG", "PING"],
  ]);
});

Deno.test("each request waits for the whole of a slow answer", async () => {
  await using server = lineServer(async (line, write) => {
    for (const piece of [line, "!\n"]) await delay(150).then(() => write(piece));
  });
  const { code } = await replay(recorded(">a\n", "<a!\n", ">b\n", "<b!\n"), server.address, "--compare");
  assertEquals([code, server.log], [0, [">a", "<a", "<!\n", ">b", "<b", "<!\n"]]);
});

Deno.test("--speed max waits for no answer, and --speed 1 for the recorded time", async () => {
  const capture = recorded(">a\n", "<a\n", 0.6, ">b\n", "<b\n");
  await Promise.all([["max", 0], ["1", 600]].map(async ([speed, earliest]) => {
    const began = performance.now();
    let took;
    await using server = lineServer((line, write) => {
      took = performance.now() - began;
      return line === "b" && write("a\nb\n");
    });
    const { code } = await replay(capture, server.address, "--speed", speed, "--compare", "--patience", "2m");
    assertEquals([code, server.log, took >= earliest], [0, [">a", ">b", "<a\nb\n"], true]);
  }));
});

Deno.test("many shorter, longer and absent answers neither hang nor crawl", async () => {
  const length = rounds(40, 200);
  const capture = recorded(...Array.from({ length }, (_, i) => [`>${i}\n`, "<an answer\n"]).flat());
  await Promise.all(["no\n", "an answer, and then some\n", "an ans", ""].map(async (answer) => {
    await using server = lineServer((_, write) => write(answer));
    const { code } = await replay(capture, server.address, "--timeout", "40s", "-q");
    assertEquals([code, server.log.filter((line) => line[0] === ">").length], [0, length]);
  }));
});

Deno.test("--compare names the fields that differ, but for those to ignore", async () => {
  const answer = (id, price) =>
    JSON.stringify({ at: id, items: [{ id, price }, { id: id + 1, price: 1 }] }) + "\n";
  const capture = recorded(">1\n", `<${answer(1, 5)}`, ">2\n", `<${answer(2, 5)}`);
  await using server = lineServer((line, write) => write(answer(12345, line === "1" ? 5 : 6)));
  const compare = ["--as", "lines | json", "--compare", "--ignore", "at", "--ignore", "value.items[*].id"];
  const result = await replay(capture, server.address, ...compare);
  assertEquals([result.code, differences(result)], [1, [
    "Answer 1 differs at value.items[0].price: recorded 5, now 6",
  ]]);
  assertEquals((await replay(capture, server.address, ...compare, "--ignore", "items.*.price")).code, 0);
});

Deno.test("a missing or extra message is reported once, and later answers still line up", async () => {
  const capture = recorded(">1\n", "<two\nlines\n", ">2\n", "<one\n", ">3\n", "<same\n");
  await using server = lineServer((line, write) => write(["1 line\n", "2\nlines\n", "same\n"][line - 1]));
  assertEquals(differences(await replay(capture, server.address, "--as", "lines", "--compare")), [
    'Answer 0 differs at value: recorded "two", now "1 line"',
    'Answer 1 is missing: recorded "lines"',
    'Answer 1 differs at value: recorded "one", now "2"',
    'Answer 2 was not recorded: now "lines"',
  ]);
});

Deno.test("an answer that is cut short inside its compression is one difference", async () => {
  const packed = (json) => gzipSync(json).toString("base64");
  const [a, b] = [packed('{"first":"answer"}'), packed('{"second":"answer"}')];
  await using server = lineServer((line, write) => write(`${line === "a" ? a.slice(0, 28) : b}\n`));
  const capture = recorded(">a\n", `<${a}\n`, ">b\n", `<${b}\n`);
  const { problems } = await replay(
    capture,
    server.address,
    "--server-as",
    "lines | base64 | gzip | json",
    "--compare",
  );
  assertEquals(problems.map(({ code }) => code).sort(), ["differs", "truncated"]);
});

Deno.test("equal bytes never differ, however they are cut, nor do bytes that the capture missed", async () => {
  const { client, server: peer, open, close } = connection();
  const capture = pcap([...open(), client("a\n"), peer("12"), (peer("??"), peer("56")), ...close()]);
  await using server = lineServer((_, write) => write("123456"));
  assertEquals((await replay(capture, server.address, "--as", "raw", "--compare")).code, 0);
});

Deno.test("an answer that comes faster than the capture is read still compares equal", async () => {
  const piece = `${"x".repeat(59_999)}\n`;
  await using server = lineServer(async (_, write) => {
    for (let rest = piece.repeat(400); rest.length > 0;) {
      rest = rest.slice(await write(rest.slice(0, 2 ** 20)));
    }
  });
  const capture = recorded(">a\n", ...new Array(400).fill(`<${piece}`));
  const { code } = await replay(capture, server.address, "--compare", "--as", "lines", "-q");
  assertEquals(code, 0);
});

Deno.test("a request that the capture lacks part of is not sent on", async () => {
  const { client, open, close } = connection();
  await using server = lineServer(() => {});
  const result = await replay(
    pcap([...open(), client("a\n"), (client("b\n"), client("c\n")), ...close()]),
    server.address,
  );
  assertEquals([result.code, server.log], [1, [">a"]]);
  assertStringIncludes(differences(result)[0], "lacks 2 bytes of conversation 1");
});

Deno.test("datagrams are replayed one by one, to the address given", async () => {
  const capture = pcap(
    ["one", "two"].flatMap((
      text,
    ) => [ip(V4, 17, udp([7, 9], text)), ip(V4.toReversed(), 17, udp([9, 7], text))]),
  );
  await using echo = await serve(["listen", "udp://:0", "--echo", "--as", "raw", "-o", "raw"]);
  const { code, messages } = await replay(capture, `:${echo.port}`, "--compare", "--as", "text");
  assertEquals([code, messages.map(({ value }) => value)], [0, ["one", "two"]]);
  assertEquals((await replay(capture, `tcp://:${echo.port}`)).code, 2);
});

Deno.test("a refused connection, a plain file and a comparison cut short all fail", async () => {
  const capture = recorded(">a\n", "<a\n");
  await using server = lineServer(() => {});
  const results = await Promise.all([
    replay(capture, `:${freePort()}`),
    replay(bytes("plain"), server.address),
    replay(capture, server.address, "--compare", "--patience", "1m", "--timeout", "200ms"),
  ]);
  assertEquals(results.map(({ code }) => code), [3, 2, 124]);
});

Deno.test("--serve stands in for the server, client after client", async () => {
  using folder = tempFolder();
  const file = folder.file("device.pcap", recorded("<hello\n", ">status\n", "<fine\n"));
  async function ask(port, request) {
    using conn = await Deno.connect({ hostname: "127.0.0.1", port });
    const buffer = new Uint8Array(99);
    const hear = async () => new TextDecoder().decode(buffer.subarray(0, await conn.read(buffer)));
    return [await hear(), await conn.write(bytes(request)).then(hear)];
  }
  await using device = await serve(["replay", "--serve", file, ":0"]);
  for (const request of ["status\n", "?\n"]) {
    assertEquals(await ask(device.port, request), ["hello\n", "fine\n"]);
  }

  await using judge = await serve(["replay", "--serve", file, ":0", "--compare", "--as", "lines"]);
  await ask(judge.port, "reboot\n");
  const { code, stdout } = await judge.result();
  assert(
    code === 1 && stdout.includes('Request 0 differs at value: recorded "status", now "reboot"'),
    stdout,
  );
});
