import { assertEquals } from "@std/assert";
import { hex, outline } from "../support/decode.ts";
import { python, testWith } from "../support/peers.ts";
import { exchangesOf, rabbitmqServer, watchServer } from "../support/servers.ts";
import { checkConversation, checkMidstream, converse } from "./conversations.ts";
import { assertOnce, startLate } from "./readiness.ts";

Deno.test("amqp: version 1.0 has the same four letters, and is not claimed", async () => {
  const records = await converse("auto", [["c2s", hex("414d5150 00010000")], [
    "s2c",
    hex("414d5150 00010000"),
  ]], { port: 5672 });
  assertEquals(records.filter(({ layers }) => layers?.includes("amqp")), []);
});

Deno.test("amqp: a body that never ends is a problem, with the bytes that came", async () => {
  const frames =
    "0100010000000a003c0028000000017100ce 0200010000000e003c000000000000000000090000ce 0300010000000261 62ce";
  const records = await converse("amqp", [["c2s", hex(frames)]]);
  assertEquals([outline(records).at(-1), records.at(-1).hex], ["!truncated", "6162"]);
});

const CLIENT = `
import json, pika
connection = pika.BlockingConnection(pika.ConnectionParameters("127.0.0.1", int(sys.argv[1]), frame_max=4096))
channel = connection.channel()
channel.queue_declare("orders", arguments={"x-max-length": 10})
channel.confirm_delivery()
properties = pika.BasicProperties(content_type="application/json", headers={"try": 1, "tags": ["a", True]})
channel.basic_publish("", "orders", json.dumps({"note": "x" * 5000}), properties)
channel.basic_get("orders", auto_ack=True)
channel.basic_get("orders")
try: channel.queue_declare("nope", passive=True)
except pika.exceptions.ChannelClosedByBroker: pass
connection.close()
`;

// RabbitMQ takes as much processor time to start as a hundred other tests do to run.
testWith(
  ["THOROUGH=1", "netns", "/usr/lib/rabbitmq/bin/rabbitmq-server", "python:pika"],
  "amqp: check waits for RabbitMQ, and pika talks to it",
  async () => {
    await using server = await startLate("amqp", rabbitmqServer, /RabbitMQ \d/);
    await assertOnce(`amqps://:${server.port}`, false, /TLS/);
    const { messages, conversations } = await watchServer(
      server.port,
      (port) => python(CLIENT, { args: [String(port)] }),
    );
    assertEquals(exchangesOf(messages).slice(4, 10), [
      ["queue.declare orders", "queue.declare-ok orders"],
      ["confirm.select", "confirm.select-ok"],
      ["basic.publish orders", "basic.ack 1"],
      ["basic.get orders", "basic.get-ok orders 1"],
      ["basic.get orders", "basic.get-empty"],
      ["queue.declare nope", "channel.close NOT_FOUND - no queue 'nope' in vhost '/'"],
    ]);
    const properties = { contentType: "application/json", headers: { try: 1, tags: ["a", true] } };
    const bodies = messages.filter(({ layers }) => layers.includes("json"));
    assertEquals(
      bodies.map(({ header, value }) => [header.properties, value]),
      Array(2).fill([properties, { note: "x".repeat(5000) }]),
    );
    await checkConversation("amqp", conversations[0]);
    await checkMidstream("amqp", conversations[0], 7);
  },
);
