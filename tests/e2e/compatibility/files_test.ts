// Files that release 0.1.0 wrote or read still open whole. The values are those that make_recordings.ts sent.

import { assertEquals } from "@std/assert";
import { framecat } from "../../support/cli.ts";
import { tcpServer, write } from "../../support/sockets.ts";
import { FILES } from "./cases.ts";

const twice = (...values) => values.flatMap((value) => [value, value]);
const WRONG_TYPE = "-WRONGTYPE Operation against a key holding the wrong kind of value";

/** Each recording's options, the values of its messages, how its connections closed, and its problems. */
const RECORDINGS = {
  http: {
    options: ["--as", "http"],
    values: ['{"n": 12}', '[\n"bolts",\n"nuts"\n]\n'],
    direction: "s2c",
    closes: ["tcp fin", "tcp fin"],
  },
  websocket: {
    options: ["--as", "websocket | json"],
    values: twice({ say: "héllo" }, [1], [2, 3], "there?", "bye"),
    closes: ["tcp fin"],
  },
  grpc: {
    options: ["--as", `@${FILES}/store.pipeline`],
    values: [...twice({ name: "bolts", in_stock: 300 }, { name: "nuts".repeat(25) }), { name: "tea" }],
    closes: ["tcp fin"],
  },
  redis: {
    options: ["--as", "lines"],
    values: ["+OK", ":13", WRONG_TYPE],
    direction: "s2c",
    closes: ["tcp fin", "tcp fin", "tcp fin"],
  },
  udp: {
    options: ["--as", `@${FILES}/reading.pipeline`],
    values: [{ id: 1, celsius: 21.5 }, { id: 2, celsius: -4.25 }],
    closes: ["udp unfinished"],
  },
  reset: {
    options: ["--as", "u32be | json"],
    values: [{ n: 1 }],
    closes: ["tcp reset"],
    problems: ["truncated"],
  },
  unix: { options: ["--as", "lines | json"], values: [{ op: "ping" }], closes: ["unix fin"] },
};

for (const [name, { options, values, direction, closes, problems = [] }] of Object.entries(RECORDINGS)) {
  Deno.test(`compatibility: the release's ${name} recording opens whole`, async () => {
    const result = await framecat(["decode", `${FILES}/${name}.pcapng`, ...options, "-o", "json"]);
    const messages = result.messages.filter(({ dir, size }) => size > 0 && dir === (direction ?? dir));
    assertEquals(messages.map(({ value }) => value), values);
    assertEquals(result.problems.map(({ code }) => code), problems);
    const ends = result.records.filter(({ type }) => type === "close");
    assertEquals(ends.map(({ transport, how }) => `${transport} ${how}`), closes);
    assertEquals(result.code, problems.length > 0 ? 1 : 0);
  });
}

Deno.test("compatibility: a script of the release's runs to its end", async () => {
  using echo = tcpServer(async (conn) => {
    for await (const data of conn.readable) await write(conn, data);
  });
  const options = ["--as", "u32be | json", "--script", `${FILES}/echo.script`, "-o", "json"];
  const { code, messages } = await framecat(["send", `127.0.0.1:${echo.port}`, ...options]);
  assertEquals(messages.map(({ value }) => value), [{ op: "ping" }, { items: ["bolts", "nuts"] }]);
  assertEquals(code, 0);
});
