import { assertEquals } from "@std/assert";
import { withoutLiterals } from "../../lib/protocols/common/sql.ts";
import { bytes, hex } from "../support/decode.ts";
import { outputOf, run, tempFolder, testWith } from "../support/peers.ts";
import { exchangesOf, mariadbServer, watchServer } from "../support/servers.ts";
import { checkConversation, checkMidstream, converse } from "./conversations.ts";

const packet = (sequence, ...parts) => {
  const body = bytes(...parts);
  return bytes([body.length & 255, body.length >> 8 & 255, body.length >> 16, sequence], body);
};

Deno.test("mysql: MySQL 8's query attributes, and results without EOF packets", async () => {
  const column = bytes("\x03def\0\0\0\x01n\0", hex("0c 3f00 01000000 08 8100 00 0000"));
  const records = await converse("mysql", [
    ["c2s", packet(0, hex("03 01 01 00 01 fe00 0161 0131"), "select 1 as n")],
    [
      "s2c",
      bytes(packet(1, [1]), packet(2, column), packet(3, "\x011"), packet(4, hex("fe 00 00 0200 0000"))),
    ],
  ], { midstream: true });
  assertEquals(records[0].value, { attributes: { a: "1" }, query: "select 1 as n" });
  assertEquals(records.slice(3).map(({ summary, value }) => value.n ?? summary), ["1", "1 row"]);
});

Deno.test("mysql: a packet of 16 MiB is joined with the one that continues it", async () => {
  const query = "select '" + "x".repeat(2 ** 24) + "'";
  const body = bytes([3], query);
  const records = await converse("mysql", [[
    "c2s",
    bytes(packet(0, body.subarray(0, 0xffffff)), packet(1, body.subarray(0xffffff))),
  ]]);
  assertEquals(records.map(({ value }) => value.query === query), [true]);
});

Deno.test("mysql: a query's operation has no literals", () => {
  assertEquals(
    withoutLiterals("select `a 1`, \"x\\\"\", 'y\\'' from t2 # note", "mysql"),
    "select `a 1`, ?, ? from t2",
  );
});

/** Prepares a statement with the client library, and runs it twice. */
const PREPARED = String.raw`
#include <mysql.h>
#include <stdlib.h>
int main(int count, char **words) {
  MYSQL *db = mysql_init(0);
  if (!mysql_real_connect(db, "127.0.0.1", "app", "secret", "shop", atoi(words[1]), 0, 0)) return 1;
  MYSQL_STMT *statement = mysql_stmt_init(db);
  if (mysql_stmt_prepare(statement, words[2], -1)) return 2;
  long long number = -5;
  MYSQL_BIND values[2] = {{.buffer_type = MYSQL_TYPE_LONGLONG, .buffer = &number},
                          {.buffer_type = MYSQL_TYPE_STRING, .buffer = "x", .buffer_length = 1}};
  mysql_stmt_bind_param(statement, values);
  for (; number < -3; number++) if (mysql_stmt_execute(statement) || mysql_stmt_store_result(statement)) return 3;
  mysql_stmt_close(statement);
  mysql_close(db);
}`;

testWith(["netns", "mariadb", "mariadb_config", "gcc"], "mysql: real clients", async (test) => {
  await using server = await mariadbServer();
  using folder = tempFolder();
  const login = (
    port,
  ) => ["--no-defaults", "-h", "127.0.0.1", "-P", String(port), "-u", "app", "-psecret", "shop"];

  await test.step("mariadb: queries, errors, a file and a procedure's results", async () => {
    const file = folder.file("rows.txt", "3\tthree\n");
    const script = [
      "create table t (id int, name text);",
      "insert into t values (1, 'one'), (2, null);",
      `load data local infile '${file}' into table t;`,
      "select id, name from t;",
      "select * from nope;",
      "create procedure p() select 1;",
      "call p();",
    ].join("\n");
    const { messages, conversations } = await watchServer(
      server.port,
      (port) => run("mariadb", [...login(port), "--force"], { stdin: script }),
    );
    assertEquals(
      exchangesOf(messages).map(([request, answer]) => [request.split(" ", 2)[1], answer.split(" (R")[0]]),
      [
        ["user=app", "OK"],
        ["create", "OK"],
        ["insert", "OK, 2 rows affected"],
        ["load", "OK, 1 row affected"],
        ["select", "3 rows"],
        ["select", "ERROR 1146 (42S02) Table 'shop.nope' doesn't exist"],
        ["create", "OK"],
        ["call", "OK"],
      ],
    );
    const rows = messages.filter(({ header }) => header.type === "Row").map(({ value }) => value);
    assertEquals(rows, [{ id: "1", name: "one" }, { id: "2", name: null }, { id: "3", name: "three" }, {
      1: "1",
    }]);
    await checkConversation("mysql", conversations[0]);
    await checkMidstream("mysql", conversations[0], 3);
  });

  await test.step("the client library: a prepared statement with binary values", async () => {
    const flags = new TextDecoder().decode(await outputOf("mariadb_config", ["--include", "--libs"])).trim()
      .split(/\s+/);
    await outputOf("gcc", [folder.file("client.c", PREPARED), "-o", folder.file("client"), ...flags]);
    const query =
      "select ? + 1 as n, ? as s, null as z, 1.50 as d, 0.5e0 as f, timestamp '2026-01-02 03:04:05.5' as at, time '-30:00:01' as t";
    const { messages } = await watchServer(
      server.port,
      (port) => outputOf(folder.file("client"), [String(port), query]),
    );
    const rest = { s: "x", z: null, d: "1.50", f: 0.5, at: "2026-01-02 03:04:05.500000", t: "-30:00:01" };
    const rows = messages.filter(({ header }) => header.type === "Row").map(({ value }) => value);
    assertEquals(rows, [{ n: -4, ...rest }, { n: -3, ...rest }]);
    assertEquals(
      exchangesOf(messages).slice(2),
      [-5, -4].map((n) => [`Execute ${query} [${n}, "x"]`, "1 row"]),
    );
  });
});
