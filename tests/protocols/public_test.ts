// Public captures of each protocol, read with no flags, against the facts and counts that tshark gives.

import { assert, assertEquals } from "@std/assert";
import { run, SHARED, testWith } from "../support/peers.ts";
import { decodeCapture } from "./captures.ts";

const CAPTURES = {
  postgres: ["postgres.pcap"],
  mysql: ["mysql.pcap"],
  redis: ["redis.pcap"],
  mongodb: ["mongodb.pcap"],
  kafka: ["kafka.pcapng"],
  amqp: ["amqp.pcap"],
  mqtt: ["mqtt.pcap", "mqtt5.pcap"],
  dns: ["dns.pcap", "dns-tcp.pcap"],
  modbus: ["modbus.pcap"],
  http2: ["http2.pcap"],
  tls: ["tls.pcap"],
};

/** Every name and every value in some records, as text. */
function leaves(value, found = new Set()) {
  if (typeof value !== "object" || value === null) return found.add(String(value));
  for (const [name, item] of Object.entries(value)) leaves(item, found.add(name));
  return found.add(JSON.stringify(value));
}

/** tshark counts neither the header with which an AMQP connection opens, nor the preface of HTTP/2 and what comes before. */
const isCounted = ({ layers, header }, protocol) =>
  layers.includes(protocol) && !["ProtocolHeader", "PREFACE"].includes(header?.type);

for (const [protocol, files] of Object.entries(CAPTURES)) {
  for (const file of files) {
    testWith(["shared"], `${file} has tshark's facts and counts`, async () => {
      const all = JSON.parse(Deno.readTextFileSync(`${SHARED}/protocols/expected.json`));
      const expected = all.find((entry) => entry.file === file);
      const { messages, problems } = await decodeCapture(`${SHARED}/protocols/${file}`);
      assertEquals(problems, []);
      const found = leaves(messages.map(({ header, value }) => [header ?? null, value ?? null]));
      // One connection to Redis has inline commands, so its replies stay lines.
      if (protocol === "redis" && found.has("+OK")) found.add("OK");
      for (const { field, value } of expected.facts) assert(found.has(String(value)), `${field} = ${value}`);
      if (expected.messages === null) return;
      const counted = messages.filter((message) =>
        isCounted(message, protocol) &&
        message[message.dir === "c2s" ? "to" : "from"].endsWith(`:${expected.server_port}`)
      );
      const c2s = counted.filter(({ dir }) => dir === "c2s").length;
      assertEquals({ c2s, s2c: counted.length - c2s }, expected.messages);
    });
  }
}

for (
  const [file, field] of [["dns.pcap", "dns.time"], ["dns-tcp.pcap", "dns.time"], [
    "modbus.pcap",
    "modbus.response_time",
  ]]
) {
  testWith(["shared", "tshark"], `${file} has tshark's latencies`, async () => {
    const path = `${SHARED}/protocols/${file}`;
    const { stdout } = await run("tshark", [
      "-2",
      "-n",
      "-r",
      path,
      "-Y",
      field,
      "-T",
      "fields",
      "-e",
      field,
    ]);
    const { messages } = await decodeCapture(path);
    assertEquals(messages.flatMap(({ latency }) => latency ?? []), stdout.trim().split(/[\n,]/).map(Number));
  });
}
