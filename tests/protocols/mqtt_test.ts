import { assertEquals } from "@std/assert";
import { framecat, start } from "../support/cli.ts";
import { hex } from "../support/decode.ts";
import { fixture, outputOf, run, testWith } from "../support/peers.ts";
import { exchangesOf, mosquittoServer, watchServer } from "../support/servers.ts";
import { checkConversation, checkMidstream, converse } from "./conversations.ts";

Deno.test("mqtt: a topic alias stands for the topic that it was given with", async () => {
  const records = await converse("mqtt(version=5)", [[
    "c2s",
    hex("300a 0003612f62 03230001 78" + "3007 0000 03230001 79"),
  ]]);
  assertEquals(records.map(({ summary, value }) => [summary, value]), [["PUBLISH a/b", "x"], [
    "PUBLISH a/b",
    "y",
  ]]);
});

const READINGS = [20, 21, 22, 23, 24].map((t) => ({ t }));

for (const version of ["mqttv311", "mqttv5"]) {
  testWith(["netns", "mosquitto_pub"], `mqtt: Mosquitto's clients, as ${version}`, async () => {
    await using server = await mosquittoServer();
    const property = version === "mqttv5" ? ["-D", "publish", "user-property", "unit", "C"] : [];
    const { messages, conversations } = await watchServer(server.port, async (port) => {
      const flags = ["-h", "127.0.0.1", "-p", String(port), "-V", version];
      const subscribe = [
        "stdbuf",
        "-oL",
        "mosquitto_sub",
        ...flags,
        "-d",
        "-i",
        "sub",
        "-t",
        "house/#",
        "-q",
        "1",
        "-C",
        "5",
      ];
      await using subscriber = start(subscribe);
      await subscriber.stdout.waitFor(/Subscribed/);
      for (const reading of READINGS) {
        const message = ["-t", "house/room1/temp", "-q", "2", "-m", JSON.stringify(reading), ...property];
        await outputOf("mosquitto_pub", [...flags, "-i", "pub", ...message]);
      }
      await subscriber.result();
    });
    assertEquals(exchangesOf(messages.filter(({ conn }) => conn === 2)), [
      ["CONNECT pub", "CONNACK"],
      ["PUBLISH house/room1/temp", "PUBREC #1"],
      ["PUBREL #1", "PUBCOMP #1"],
    ]);
    const delivered = messages.filter(({ dir, header }) => dir === "s2c" && header.type === "PUBLISH");
    assertEquals(delivered.map(({ value }) => value), READINGS);
    assertEquals(delivered[0].header.properties, version === "mqttv5" ? { user: { unit: "C" } } : undefined);
    assertEquals(exchangesOf(messages.filter(({ conn }) => conn === 1)).slice(1, 3), [
      ["SUBSCRIBE house/#", "SUBACK #1"],
      ["PUBLISH house/room1/temp", "PUBACK #1"],
    ]);
    await checkConversation("mqtt", conversations[0]);
    await checkMidstream("mqtt", conversations[0], 4);
  });
}

testWith(
  ["netns", "mosquitto_pub"],
  "mqtt: a refused connection is an error in each version's terms",
  async () => {
    await using server = await mosquittoServer({ config: "allow_anonymous false" });
    const { messages } = await watchServer(server.port, async (port) => {
      for (const version of ["mqttv311", "mqttv5"]) {
        await run("mosquitto_pub", ["-h", "127.0.0.1", "-p", String(port), "-V", version, "-t", "a", "-n"]);
      }
    });
    assertEquals(
      messages.flatMap(({ error }) => error ?? []),
      [5, 135].map((code) => ({ code, message: "not authorized" })),
    );
  },
);

Deno.test("mqtt: a message's text has its topic", async () => {
  const where = ["--where", 'text contains "s/room1"', "--conn", "2"];
  const { records } = await framecat(["decode", fixture("pcap/mqtt-topic.pcapng"), ...where, "-o", "value"]);
  assertEquals(records, [{ t: 21.5 }, { t: 22 }]);
});
