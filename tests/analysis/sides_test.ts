import { assert, assertEquals, assertRejects } from "@std/assert";
import { SideCorrector } from "../../lib/analysis/side_corrector.ts";
import { correctSides } from "../../lib/analysis/sides.ts";
import { traffic, turns } from "../support/traffic.ts";
import { answer, question, QUIZ_PORT, WITH_QUIZ } from "./quiz.ts";

const LATE = { midstream: true };

/** The wrong way round: the questions come from the side that was taken for the server. */
const REVERSED = turns(["s2c", question("who")], ["c2s", answer("me")]);

async function corrected(events) {
  const batches = ReadableStream.from(events.map((event) => [event]));
  return (await Array.fromAsync(correctSides(batches, () => new SideCorrector(WITH_QUIZ), false))).flat();
}

const outline = (events) => events.map(({ kind, conn, dir }) => `${conn.server} ${dir ?? kind}`);
const withConn = (events, fields) =>
  events.map((event) => ({ ...event, conn: { ...event.conn, ...fields } }));

Deno.test("a protocol that contradicts the guess swaps the sides in every event", async () => {
  const events = traffic(REVERSED, LATE);
  events.at(-1).by = "server";
  const result = await corrected(events);
  assertEquals(outline(result), ["open", "c2s", "s2c", "close"].map((what) => `127.0.0.1:50001 ${what}`));
  assertEquals(result[0].conn.client, "127.0.0.1:9001");
  assertEquals(result.at(-1).by, "client");
});

Deno.test("the sides stay where the start was seen, the guess was right, or the evidence is weak", async () => {
  const right = turns(["c2s", question("who")], ["s2c", answer("me")]);
  for (const events of [traffic(REVERSED), traffic(right, LATE), traffic(REVERSED.slice(0, 1), LATE)]) {
    assertEquals(await corrected(events), events);
  }
});

Deno.test("one likely packet is enough with the protocol's port, also over UDP", async () => {
  const events = withConn(traffic([[0, 1, "c2s", answer("me")]], LATE), { client: `10.0.0.1:${QUIZ_PORT}` });
  for (const fields of [{}, { transport: "udp", midstream: false }]) {
    assertEquals(outline(await corrected(withConn(events, fields)))[1], `10.0.0.1:${QUIZ_PORT} s2c`);
  }
});

Deno.test("other connections keep their place while one is in doubt", async () => {
  const events = traffic([REVERSED[0], [0, 2, "c2s", "other"], REVERSED[1]], LATE);
  assertEquals((await corrected(events)).map(({ conn }) => conn.id), events.map(({ conn }) => conn.id));
});

Deno.test("a bounded amount is held, and a silent connection is still corrected when it speaks", async () => {
  const [open, ...later] = traffic(REVERSED, LATE);
  const busy = traffic(Array.from({ length: 200 }, () => [0, 2, "c2s", new Uint8Array(65_536)]));
  let taken = 0;
  async function* source() {
    for (const event of [open, ...busy, ...later]) yield (taken++, [event]);
  }
  const batches = correctSides(source(), () => new SideCorrector(WITH_QUIZ), false);
  const { value: first } = await batches.next();
  assert(taken < 100);
  const result = [...first, ...(await Array.fromAsync(batches)).flat()];
  assertEquals(result.length, taken);
  assertEquals(outline(result).slice(-4, -2), ["127.0.0.1:50001 open", "127.0.0.1:50001 c2s"]);
});

Deno.test("what is held comes out when a live source falls silent, and when a source fails", async () => {
  const events = traffic(turns(["c2s", "unknown"]), { ...LATE, close: false });
  async function* source(ending) {
    yield events;
    await ending();
  }
  const silent = correctSides(source(() => new Promise(() => {})), () => new SideCorrector(WITH_QUIZ), true);
  assertEquals((await silent.next()).value, events);
  const failing = correctSides(
    source(() => Promise.reject(new Error("lost"))),
    () => new SideCorrector(WITH_QUIZ),
    false,
  );
  assertEquals((await failing.next()).value, events);
  await assertRejects(() => failing.next(), Error, "lost");
});

Deno.test("a signature that takes a first message's direction on trust does not hide who sent it", async () => {
  const push = "*3\r\n$7\r\nmessage\r\n$4\r\nnews\r\n$2\r\nhi\r\n";
  assertEquals(outline(await corrected(traffic(turns(["c2s", push]), LATE)))[1], "127.0.0.1:50001 s2c");
});
