import { assert, assertEquals } from "@std/assert";
import { FormatStream, RecordStream, TrafficDecodeStream } from "../../lib/mod.ts";
import { withoutLiterals } from "../../lib/protocols/common/sql.ts";
import { serve } from "../support/cli.ts";
import { bytes } from "../support/decode.ts";
import { outputOf, python, run, testWith } from "../support/peers.ts";
import { exchangesOf, postgresServer, watchServer } from "../support/servers.ts";
import { checkConversation, checkMidstream, converse, turnsIn } from "./conversations.ts";

const session = await turnsIn("postgres-plain.pcapng");

Deno.test("postgres: a psql session in any chunks, with gaps and with damage", () =>
  checkConversation("postgres", session));

Deno.test("postgres: auto finds it in the middle of a connection", () =>
  checkMidstream("postgres", session, session.findIndex(([, data]) => data[0] === 0x51)));

Deno.test("postgres: a type that we do not know is shown as bytes, and the next message decodes", async () => {
  const records = await converse("postgres", [["c2s", bytes("y\0\0\0\x06\x01\x02", "X\0\0\0\x04")]]);
  assertEquals(records.map(({ summary, value }) => [summary, value]), [
    ["Unknown type y", { body: { $hex: "0102" } }],
    ["Terminate", {}],
  ]);
});

Deno.test("postgres: replies that repeat are each read as they are, and a program may change its copies", async () => {
  const reply = (type, body) => bytes(type, [0, 0, 0, bytes(body).length + 4], body);
  // "Aa" and "BB" have the same hash.
  const tags = ["Aa", "Aa", "Aa", "BB", "BB", "BB", "Aa", "é", "é", "é"];
  const input = bytes(...tags.flatMap((tag) => [reply("C", `${tag}\0`), reply("Z", "T")]), reply("Z", "T!"));
  const conn = { id: 1, transport: "tcp", client: "10.0.0.1:40000", server: "10.0.0.2:5432" };
  const events = [{ kind: "open", time: 0, conn }, { kind: "data", time: 1, conn, dir: "s2c", bytes: input }];
  const entries = () => ReadableStream.from([events]).pipeThrough(new TrafficDecodeStream("postgres"));
  const status = "in transaction";
  const expected = [...tags.flatMap((tag) => [{ tag }, { status }]), { status, extra: { $hex: "21" } }];
  for (const { value, header } of (await Array.fromAsync(entries().pipeThrough(new RecordStream()))).flat()) {
    if (value) value.tag = header.type = "changed";
  }
  const printed = await new Response(entries().pipeThrough(new FormatStream({ format: "json" }))).text();
  assertEquals(printed.trim().split("\n").flatMap((line) => JSON.parse(line).value ?? []), expected);
});

Deno.test("postgres: a query's operation has no literals", () => {
  for (
    const [query, operation] of [
      ["select * from t1 where id = -7 and s = 'it''s';", "select * from t1 where id = ? and s = ?"],
      [`select "a 1", E'\\'', $x$ ' $x$, $1 -- note`, `select "a 1", ?, ?, $1`],
      ["insert into t values (1, 'a'), (2.5e3, 'b')", "insert into t values (?)"],
      ["/* app=7 */ select 1 where a in ($1, $2, $3)", "select ? where a in (?)"],
    ]
  ) assertEquals(withoutLiterals(query, "postgres"), operation);
});

/** Values in SQL, and what their binary forms must give. PostgreSQL prints the same text for those that are strings. */
const BINARY = [
  ["true", true],
  ["-2::int2", -2],
  ["9007199254740993::int8", "9007199254740993"],
  ["0.1::float4", 0.1],
  ["-12345.000670::numeric", "-12345.000670"],
  ["0.00001::numeric", "0.00001"],
  ["1e8::numeric", "100000000"],
  ["'é'::varchar", "é"],
  ["'\\x00ff'::bytea", { $hex: "00ff" }],
  ["'1999-12-31'::date", "1999-12-31"],
  ["'1969-07-20 20:17:40.5'::timestamp", "1969-07-20 20:17:40.5"],
  ["'2026-01-02 03:04:00+01'::timestamptz", "2026-01-02 02:04:00+00"],
  ["'14 months 3 days 100 hours'::interval", "1 year 2 mons 3 days 100:00:00"],
  ["'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid", "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"],
  [`'{"a": 1}'::jsonb`, '{"a": 1}'],
  ["'{{1,2},{3,null}}'::int4[]", [[1, 2], [3, null]]],
  ["null::text", null],
];

const PSYCOPG = `
import psycopg
with psycopg.connect(port=sys.argv[1], autocommit=True) as db:
    db.cursor(binary=True).execute(sys.argv[2])
    db.execute("select %s + 1 as n, %s::text as s", [41, "x"], prepare=True)
    try:
        with db.pipeline():
            db.execute("select %s::int as first", [1])
            db.execute("selec %s", [2])
    except psycopg.Error: pass
    db.execute("select %s::int as last", [3])
`;

testWith(["netns", "pgbench", "python:psycopg"], "postgres: real clients", async (test) => {
  await using server = await postgresServer();
  const envFor = (port) => ({ env: { ...server.env, PGPORT: String(port) } });

  await test.step("psql: queries, errors, several statements and COPY", async () => {
    const script = [
      "create table t (id int, id2 text);",
      "copy t from stdin;\n1\tone\n\\.",
      "select id, id, id2 from t;",
      "select * from nope;",
      "select 1 \\; set application_name = 'x' \\; select 1/0;",
      "select 1 \\; set application_name = 'y';",
    ].join("\n");
    const { messages } = await watchServer(
      server.port,
      (port) => run("psql", [], { ...envFor(port), stdin: script }),
    );
    assertEquals(exchangesOf(messages).slice(2), [
      ["Query create table t (id int, id2 text);", "CREATE TABLE"],
      ["Query copy t from stdin;", "COPY 1"],
      ["Query select id, id, id2 from t;", "SELECT 1"],
      ["Query select * from nope;", 'ERROR 42P01 relation "nope" does not exist'],
      ["Query select 1 ; set application_name = 'x' ; select 1/0;", "ERROR 22012 division by zero"],
      ["Query select 1 ; set application_name = 'y';", "SET"],
    ]);
    const first = (type) => messages.find(({ header }) => header.type === type);
    assertEquals(first("DataRow").value, { "id": "1", "id#2": "1", "id2": "one" });
    assertEquals(first("ErrorResponse").error, { code: "42P01", message: 'relation "nope" does not exist' });
    assert(first("CopyData").value.startsWith("1\tone\n"));
  });

  await test.step("psycopg: bound values, binary results, prepared statements and a pipeline", async () => {
    const select = `select ${BINARY.map(([sql], i) => `${sql} as c${i}`).join(", ")}`;
    const { messages } = await watchServer(
      server.port,
      (port) => python(PSYCOPG, { args: [String(port), select], env: server.env }),
    );
    const rows = messages.filter(({ header }) => header.type === "DataRow").map(({ value }) => value);
    assertEquals(Object.values(rows[0]), BINARY.map(([, value]) => value));
    assertEquals(rows.slice(1), [{ n: "42", s: "x" }, { first: "1" }, { last: "3" }]);
    assertEquals(exchangesOf(messages).slice(3), [
      ["Sync to prepare select $1 + 1 as n, $2::text as s", "ParseComplete"],
      ['Execute select $1 + 1 as n, $2::text as s [41, "x"]', "SELECT 1"],
      ["Execute select $1::int as first [1]", "SELECT 1"],
      ["Execute selec $1 [2]", 'ERROR 42601 syntax error at or near "selec"'],
      ["Execute select $1::int as last [3]", "SELECT 1"],
    ]);
  });

  await test.step("pgbench: every statement is answered, in each of its modes", async () => {
    await outputOf("pgbench", ["-i", "-I", "dtGp", "-q"], envFor(server.port));
    const { messages } = await watchServer(server.port, async (port) => {
      for (const mode of ["simple", "extended", "prepared"]) {
        await outputOf("pgbench", ["-n", "-M", mode, "-c", "2", "-t", "5"], envFor(port));
      }
    });
    const updates = exchangesOf(messages).filter(([request]) => /^(Query|Execute) UPDATE/.test(request));
    assertEquals(updates.map(([, answer]) => answer), Array(3 * 2 * 5 * 3).fill("UPDATE 1"));
  });

  await test.step("one slow query among a thousand is first in the statistics", async () => {
    const queries = Array.from(
      { length: 1000 },
      (_, n) => n === 700 ? "select pg_sleep(1.5);" : `select ${n};`,
    );
    const words = ["proxy", ":0", `:${server.port}`, "-q", "--stats", "-o", "json"];
    await using proxy = await serve(words);
    await outputOf("psql", [], { ...envFor(proxy.port), stdin: queries.join("\n") });
    const stats = (await proxy.stop()).records.filter(({ type }) => type === "stats");
    assertEquals([stats[0].operation, stats[0].count, stats[0].max >= 1.5], ["select pg_sleep(?)", 1, true]);
    assertEquals(stats.find(({ operation }) => operation === "select ?").count, 999);
  });
});
