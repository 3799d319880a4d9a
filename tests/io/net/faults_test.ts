import { assert, assertEquals, assertNotEquals, assertRejects, assertThrows } from "@std/assert";
import { UsageError } from "../../../lib/core/errors.ts";
import { parseFaults } from "../../../lib/io/net/faults/faults.ts";
import { bytes, chunked } from "../../support/decode.ts";

/** A sink behind faults. `log` gets each write's bytes, and then `end`, `close` or `reset`. */
function faultySink(spec, { datagrams = false, seed = 1, dir = "c2s", id = 1, write } = {}) {
  const log = [];
  const closing = new AbortController();
  const sink = parseFaults([spec], { datagrams, seed }).wrap(
    {
      write: write ?? ((piece) => Promise.resolve(void log.push(piece.slice()))),
      end: () => Promise.resolve(void log.push("end")),
      abort: (how) => (log.push(how), closing.abort()),
      signal: closing.signal,
    },
    dir,
    id,
  );
  return { sink, log, close: () => closing.abort() };
}

/** Writes as a relay does, from a buffer that it then reuses, and gives the log. */
async function writeThrough(spec, writes, options) {
  const { sink, log } = faultySink(spec, options);
  for (const write of writes) {
    const buffer = bytes(write);
    await sink.write(buffer);
    buffer.fill(0);
  }
  await sink.end();
  return log;
}

const texts = (log) =>
  log.map((item) => typeof item === "string" ? `<${item}>` : new TextDecoder().decode(item));
const NUMBERS = Array.from({ length: 1000 }, (_, i) => String(i));
const datagramsAfter = async (spec) =>
  texts(await writeThrough(spec, NUMBERS, { datagrams: true })).slice(0, -1);

Deno.test("faults of a stream", async () => {
  const outcomes = {
    "split(2)": "ab c de fg <end>",
    "split(2, s2c)": "abc defg <end>",
    "split(2, dir=c2s)": "ab c de fg <end>",
    "merge(1h)": "abcdefg <end>",
    "merge(1h) | split(5)": "abcde fg <end>",
    "delay(5ms, jitter=5ms)": "abc defg <end>",
    "rate(100)": "ab c de fg <end>",
    "cut(after=4)": "abc d <end> <close>",
    "cut(after=8)": "abc defg <end>",
    "reset(after=3)": "abc <reset>",
    "reset": "<reset>",
    "reset(after=4) | delay(80ms)": "abc d <reset>",
    "stall(after=4, for=5ms)": "abc d efg <end>",
    "corrupt(0)": "abc defg <end>",
  };
  for (const [spec, outcome] of Object.entries(outcomes)) {
    assertEquals(texts(await writeThrough(spec, ["abc", "defg"])).join(" "), outcome, spec);
  }
});

Deno.test("stall passes neither bytes nor the half-close, and lets go when the connection ends", async () => {
  const { sink, log, close } = faultySink("stall(after=2)");
  const writing = sink.write(bytes("abc")).then(() => sink.end());
  setTimeout(close);
  await writing;
  assertEquals(texts(log), ["ab"]);
  assertEquals(texts(await writeThrough("stall(after=3)", ["ab", "cd", "e"], { datagrams: true })), [
    "ab",
    "<end>",
  ]);
});

Deno.test("delay keeps the order, and holds up the sender only when its memory is full", async () => {
  assertEquals(texts(await writeThrough("delay(10ms, jitter=10ms)", NUMBERS)), [...NUMBERS, "<end>"]);
  const { sink, log, close } = faultySink("delay(1h)");
  const mebibyte = new Uint8Array(2 ** 20);
  let accepted = 0;
  const writing = (async () => {
    for (; accepted < 200; accepted++) await sink.write(mebibyte);
  })();
  await new Promise((resolve) => setTimeout(resolve));
  assertEquals([accepted, log], [63, []]);
  close();
  await writing;
});

Deno.test("a write that fails after being held is reported", async () => {
  for (const spec of ["delay(1ms)", "merge(1ms)"]) {
    const write = () => Promise.reject(new Deno.errors.BrokenPipe());
    await assertRejects(() => writeThrough(spec, ["a"], { write }), Deno.errors.BrokenPipe);
  }
});

Deno.test("corrupt depends on the seed, the connection and the direction, and not on chunking", async () => {
  const damage = async (size, options) =>
    bytes(
      ...(await writeThrough("corrupt(1%)", chunked(new Uint8Array(50_000), () => size), options)).slice(
        0,
        -1,
      ),
    );
  const whole = await damage(50_000);
  const changed = whole.filter((byte) => byte !== 0);
  assert(changed.length > 400 && changed.length < 600 && changed.every((byte) => (byte & (byte - 1)) === 0));
  assertEquals(await damage(7), whole);
  for (const other of [{ seed: 2 }, { id: 2 }, { dir: "s2c" }]) {
    assertNotEquals(await damage(50_000, other), whole);
  }
  assert(!(await writeThrough("corrupt(1)", [new Uint8Array(99)]))[0].includes(0));
});

Deno.test("drop, duplicate and reorder each do only their own damage", async () => {
  const dropped = await datagramsAfter("drop(0.2)");
  assert(dropped.length > 750 && dropped.length < 850);
  assertEquals(dropped, NUMBERS.filter((text) => dropped.includes(text)));
  assertEquals(await datagramsAfter("drop(0.2)"), dropped);

  const doubled = await datagramsAfter("duplicate(0.2)");
  assert(doubled.length > 1150 && doubled.length < 1250);
  assertEquals([...new Set(doubled)], NUMBERS);

  const shuffled = await datagramsAfter("reorder(0.2)");
  assert(shuffled.filter((text, i) => text !== NUMBERS[i]).length > 200);
  assertEquals(shuffled.toSorted((a, b) => a - b), NUMBERS);
});

Deno.test("reorder sends a held datagram when no other comes", async () => {
  const { promise, resolve } = Promise.withResolvers();
  const { sink } = faultySink("reorder(1, wait=1ms)", {
    datagrams: true,
    write: (piece) => Promise.resolve(resolve(piece)),
  });
  await sink.write(bytes("alone"));
  assertEquals(await promise, bytes("alone"));
});

Deno.test("only random faults have a seed", () => {
  const seedOf = (spec, seed) => parseFaults([spec], { datagrams: false, seed }).seed;
  assertEquals([seedOf("delay(1s)", 5), seedOf("delay(1s, jitter=1ms)", 5), seedOf("corrupt(0.1)", 0)], [
    undefined,
    5,
    0,
  ]);
  assert(Number.isInteger(seedOf("corrupt(0.1)")));
});

Deno.test("a wrong fault is a usage error with a place", () => {
  const mistakes = [
    ["spilt(1)", false, 'did you mean "split"'],
    ["split(0)", false, "at least 1"],
    ["split(1)", true, "only for streams"],
    ["drop(0.1)", false, "only for UDP"],
    ["drop(2)", true, "a probability"],
    ["delay", false, "needs time"],
    ["stall(dir=up)", false, "one of c2s, s2c"],
  ];
  for (const [spec, datagrams, words] of mistakes) {
    assert(assertThrows(() => parseFaults([spec], { datagrams }), UsageError, words).place);
  }
});
