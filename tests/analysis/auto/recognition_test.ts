import { assert, assertEquals } from "@std/assert";
import { bytes, decodeEvents } from "../../support/decode.ts";
import { millisecondsOf, traffic, turns } from "../../support/traffic.ts";
import { answer, GREETING, question, QUIZ_PORT, WITH_QUIZ } from "../quiz.ts";
import { findings, jsonFrame, ofType, times } from "./support.ts";

function run(steps, { as = "auto", transport = "tcp", ...options } = {}) {
  const events = traffic(steps, options).map((event) => ({ ...event, conn: { ...event.conn, transport } }));
  return decodeEvents(as, events, { registry: WITH_QUIZ });
}

/** The text of each message that the quiz read, `?` for any other, and each problem's message. */
function outline(records) {
  return records.flatMap(({ type, layers, value, message }) =>
    type === "message" ? (layers.includes("quiz") ? value : "?") : type === "problem" ? message : []
  );
}

const EXCHANGE = turns(["c2s", question("who")], ["s2c", answer("me")]);
const UDP = { transport: "udp" };
const LATE = { midstream: true };

for (const [where, options] of Object.entries({ "over UDP": UDP, "from the middle": LATE })) {
  Deno.test(`auto recognises a likely protocol ${where} by the other direction or the port`, async () => {
    const both = await run(EXCHANGE, options);
    assertEquals(outline(both), ["who", "me"]);
    assertEquals(ofType(both, "message").map(millisecondsOf), [0, 1]);
    assertEquals(findings(both), ["quiz | auto", "quiz | auto"]);
    assertEquals(outline(await run(EXCHANGE.slice(0, 1), { ...options, port: QUIZ_PORT })), ["who"]);
    assertEquals(outline(await run(EXCHANGE.slice(0, 1), options)), ["?"]);
  });

  Deno.test(`a server's protocol is evidence ${where} for its next connection`, async () => {
    const steps = [...EXCHANGE, [5, 2, "c2s", question("why")]];
    assertEquals(outline(await run(steps, { ...options, port: 9000 })), ["who", "me", "why"]);
  });

  Deno.test(`auto(protocols=false) recognises none ${where}`, async () => {
    const records = await run(EXCHANGE, { ...options, port: QUIZ_PORT, as: "auto(protocols=false)" });
    assertEquals(outline(records), ["?", "?"]);
  });
}

Deno.test("a datagram that is not the flow's protocol is shown as it is, and is no problem", async () => {
  const steps = turns(["c2s", question("a")], ["c2s", "other"], ["c2s", question("b")]);
  assertEquals(outline(await run(steps, { ...UDP, port: QUIZ_PORT })), ["a", "?", "b"]);
});

Deno.test("datagrams that are never confirmed are all shown, in order", async () => {
  const steps = turns(...times(40, (n) => ["c2s", question(`${n}`)]));
  assertEquals(ofType(await run(steps, UDP), "message").map(millisecondsOf), times(40, (n) => n));
});

Deno.test("auto recognises a protocol at a later packet when a capture begins inside a message", async () => {
  const steps = turns(["s2c", "end of one"], ["s2c", "!"], ["c2s", question("who")], ["s2c", answer("me")]);
  assertEquals(outline(await run(steps, LATE)), ["who", "Skipped 11 bytes before the first message", "me"]);
});

Deno.test("auto recognises a protocol after a gap that hid its start", async () => {
  const three = bytes("xy", ...times(3, (n) => question(`${n}`)));
  const steps = turns(["c2s", { gap: 9 }], ["c2s", three.subarray(0, 2)], ["c2s", three.subarray(2)]);
  assertEquals(outline(await run(steps)).slice(1), [
    "Skipped 2 bytes before the first message",
    "0",
    "1",
    "2",
  ]);
});

Deno.test("a direction follows the protocol that a slow answer confirms", async () => {
  const steps = [[0, 1, "c2s", question("a")], [900, 1, "s2c", answer("b")], [901, 1, "c2s", question("c")]];
  for (const options of [{}, LATE, UDP]) assertEquals(outline(await run(steps, options)), ["?", "b", "c"]);
});

Deno.test("a protocol takes over from a framing that was found before the protocol showed", async () => {
  const lines = times(12, (n) => ["c2s", `line number ${n}\n`]);
  const records = await run(turns(...lines, ["c2s", question("who")]), { ...LATE, port: QUIZ_PORT });
  assertEquals(outline(records), [...times(12, () => "?"), "who"]);
});

Deno.test("the framing of one connection does not hide the protocol of the next", async () => {
  const steps = [[0, 1, "c2s", bytes(...times(9, jsonFrame))], [500, 2, "c2s", question("who")]];
  assertEquals(outline(await run(steps, { port: QUIZ_PORT })).at(-1), "who");
});

Deno.test("after a preamble, both directions decide together again", async () => {
  const records = await run(turns(["c2s", bytes(GREETING, question("who"))], ["s2c", answer("me")]));
  assertEquals(outline(records), ["?", "who", "me"]);
  assert(findings(records).includes("greeting | quiz | auto"));
  assertEquals(outline(await run(turns(["c2s", GREETING]))), ["?"]);
});
