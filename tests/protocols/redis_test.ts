import { assertEquals, assertRejects } from "@std/assert";
import { UsageError } from "../../lib/core/errors.ts";
import { framecat } from "../support/cli.ts";
import { bytes, decode, encode, outline } from "../support/decode.ts";
import { outputOf, python, testWith } from "../support/peers.ts";
import { exchangesOf, redisServer, watchServer } from "../support/servers.ts";
import { checkConversation, checkMidstream, converse } from "./conversations.ts";

const command = (...words) =>
  `*${words.length}\r\n${words.map((word) => `$${word.length}\r\n${word}\r\n`).join("")}`;

Deno.test("redis: the types of RESP3, as its specification writes them", async () => {
  const replies = [
    ["_\r\n", null],
    ["#t\r\n", true],
    [",1.23\r\n", 1.23],
    [",-inf\r\n", "-inf"],
    ["(3492890328409238509324850943850943825024385\r\n", "3492890328409238509324850943850943825024385"],
    ["!21\r\nSYNTAX invalid syntax\r\n", "SYNTAX invalid syntax"],
    ["=15\r\ntxt:Some string\r\n", "txt:Some string"],
    ["%2\r\n+first\r\n:1\r\n+second\r\n:2\r\n", { first: 1, second: 2 }],
    ["|1\r\n+ttl\r\n:3600\r\n~2\r\n:1\r\n$-1\r\n", [1, null]],
    ["*2\r\n*1\r\n:1\r\n-ERR no\r\n", [[1], { error: "ERR no" }]],
  ];
  const records = await decode("redis", replies.map(([text]) => text).join(""));
  assertEquals(outline(records), replies.map(([, value]) => value));
  assertEquals(records[5].error, { code: "SYNTAX", message: "invalid syntax" });
  assertEquals(records[8].header, { type: "set", attributes: { ttl: 3600 } });
});

Deno.test("redis: a command that is too large or too deep is a problem, and the next decodes", async () => {
  const next = command("GET", "a") + command("GET", "b");
  const large = await decode("redis", command("SET", "k", "x".repeat(99), "NX") + next, {
    limits: { message: 50 },
  });
  assertEquals(outline(large), ["!too-large", "!skipped", "!skipped", ["GET", "a"], ["GET", "b"]]);
  const deep = await decode("redis", "*1\r\n".repeat(300) + ":1\r\n" + next);
  assertEquals(outline(deep), ["!too-deep", ["GET", "a"], ["GET", "b"]]);
});

Deno.test("redis: inline commands stay lines under auto, on Redis's own port too", async () => {
  const records = await converse("auto", [["c2s", "PING\r\n"], ["s2c", "+PONG\r\n"]], { port: 6379 });
  assertEquals(records.map(({ layers }) => layers.includes("redis")), [false, false]);
});

Deno.test("redis: the documentation that redis-cli asks for by itself is summed up", async () => {
  const docs = ["s2c", "*2\r\n+get\r\n*0\r\n"];
  const ask = (...names) => ["c2s", command("COMMAND", "DOCS", ...names)];
  const records = await converse("redis", [ask(), docs, ask("get"), docs]);
  assertEquals([records[1].summary, records[3].summary], ["the documentation of 1 command", '["get", []]']);
});

Deno.test("redis: a command is encoded as redis-cli reads it", async () => {
  assertEquals(
    await encode("redis", [`SET "a b\\x41\\n" 'it\\'s' ""`]),
    bytes(command("SET", "a bA\n", "it's", "")),
  );
  await assertRejects(() => encode("redis", ['SET "a']), UsageError, "quote");
});

const PIPELINE = `
import redis
db = redis.Redis(port=int(sys.argv[1]))
db.pipeline().set("user:1", '{"name":"a"}').get("user:1").incr("user:1").get("none").execute(raise_on_error=False)
db.pipeline(transaction=False).rpush("list", "a", "b").lrange("list", 0, -1).get("user:1").execute()
for _ in range(4): db.get("none")
subscriber = db.pubsub()
subscriber.subscribe("a", "b")
for _ in range(2): subscriber.get_message(timeout=5)
redis.Redis(port=int(sys.argv[2])).publish("b", "hello")
subscriber.get_message(timeout=5)
subscriber.ping()
subscriber.get_message(timeout=5)
`;

testWith(["netns", "redis-server", "python:redis"], "redis: real clients", async (test) => {
  await using server = await redisServer();

  await test.step("redis-py: pipelines, a transaction and a subscription", async () => {
    const { messages, conversations } = await watchServer(
      server.port,
      (port) => python(PIPELINE, { args: [port, port].map(String) }),
    );
    assertEquals(exchangesOf(messages.filter(({ conn }) => conn === 1)).slice(4), [
      ["GET none", "QUEUED"],
      [
        "EXEC",
        '["OK", "{\\"name\\":\\"a\\"}", {"error":"ERR value is not an integer or out of range"}, null]',
      ],
      ["RPUSH list", "2"],
      ["LRANGE list", '["a", "b"]'],
      ["GET user:1", '"{\\"name\\":\\"a\\"}"'],
      ...Array(4).fill(["GET none", "(nil)"]),
      ["SUBSCRIBE a", '["subscribe", "b", 2]'],
      ['PING ""', '["pong", ""]'],
    ]);
    assertEquals(messages.find(({ layers }) => layers.includes("json")).value, { name: "a" });
    assertEquals(messages.find(({ summary }) => summary === "message b").request, undefined);
    await checkConversation("redis", conversations[0]);
    await checkMidstream("redis", conversations[0], 2);
  });

  await test.step("redis-cli: RESP3 and an error", async () => {
    const stdin = "HSET h f 1\nHGETALL h\nNOPE\n";
    const { messages } = await watchServer(
      server.port,
      (port) => outputOf("redis-cli", ["-3", "-p", String(port)], { stdin }),
    );
    const answerTo = (summary) => messages.find(({ request }) => request?.summary === summary);
    assertEquals(answerTo("HGETALL h").value, { f: "1" });
    assertEquals(answerTo("NOPE").error.code, "ERR");
  });

  await test.step("send encodes what a person types", async () => {
    const words = [
      "send",
      `:${server.port}`,
      "--as",
      "redis",
      'SET a "1 2"',
      "GET a",
      "-n",
      "2",
      "-o",
      "value",
    ];
    assertEquals((await framecat(words)).records, ["OK", "1 2"]);
  });
});
