// The protocol interface, through a made-up protocol that only this file's registry knows.

import { assertEquals } from "@std/assert";
import { lenientText } from "../../../lib/core/bytes.ts";
import { defineStage } from "../../../lib/engine/stage/definition.ts";
import { protocolStage } from "../../../lib/engine/stage/protocol.ts";
import { REGISTRY } from "../../../lib/registry.ts";
import { decodeEvents, outline } from "../../support/decode.ts";
import { traffic, turns } from "../../support/traffic.ts";

class Greetings {
  /** The size of the server's reply, which only the client's greeting says. */
  replySize = undefined;
}

/** The client sends `HI`, `hi` or `h?`, and a digit. The server replies with that many bytes. Then both send lines. */
const greeting = defineStage({
  name: "greeting",
  kind: "framer",
  summary: "A made-up protocol",
  params: {},
  examples: [],
  protocol: {
    signature: {
      evidence: "a greeting",
      ports: [7777],
      match(bytes, direction) {
        const text = lenientText(bytes);
        if (direction === "s2c") {
          return text.startsWith("!") ? "no" : text.startsWith("ok") ? "likely" : "unknown";
        }
        return /^HI\d/.test(text) ? "sure" : /^hi\d/.test(text) ? "likely" : "no";
      },
    },
  },
  create: (_args, setup) =>
    protocolStage({
      name: "greeting",
      state: Greetings,
      read: (input, connection) => ({
        step() {
          const { state } = connection;
          const isClient = input.context.direction === "c2s";
          const size = isClient ? 3 : state.replySize ?? input.available;
          if (input.available < size) return false;
          const message = input.cut(size);
          input.context.out.message(message);
          if (isClient) state.replySize = message.bytes[2] - 0x30;
          else {
            const [lines] = setup.compile("lines");
            connection.handOver(lines);
            connection.handOverPeer(lines);
          }
          return true;
        },
      }),
    }),
});

const registry = [...REGISTRY, greeting];

async function run(as, steps, options) {
  const records = await decodeEvents(as, traffic(steps, options), { registry });
  return records.filter(({ type }) => type === "message");
}

const layersOf = (messages) => messages.map(({ layers }) => layers.join(" | "));
const talk = (hello, reply) => turns(["c2s", hello], ["s2c", `${reply}one\n`], ["c2s", "two\n"]);
const RECOGNISED = ["greeting", "greeting", "greeting | lines", "greeting | lines"];

Deno.test("a protocol's directions share one state, and each connection has its own", async () => {
  const steps = [[0, 1, "c2s", "HI2"], [1, 2, "c2s", "HI4"], [2, 1, "s2c", "abcde\n"], [
    3,
    2,
    "s2c",
    "abcde\n",
  ]];
  assertEquals(outline(await run("greeting", steps)), ["HI2", "HI4", "ab", "cde", "abcd", "e"]);
});

Deno.test("a protocol hands both directions on, and the successor's frames keep their offsets", async () => {
  const messages = await run("greeting", talk("HI2", "ab"));
  assertEquals([outline(messages), layersOf(messages)], [["HI2", "ab", "one", "two"], RECOGNISED]);
  assertEquals(messages.map(({ offset }) => offset), [0, 0, 2, 3]);
});

Deno.test("auto: one direction's sure signature decides for the other, which has none", async () => {
  assertEquals(layersOf(await run("auto", talk("HI2", "ab"))), RECOGNISED);
});

Deno.test("auto: a server that speaks first is decided by the client that follows", async () => {
  const messages = await run("auto", turns(["s2c", [0x91, 0xe2]], ["c2s", "HI2"]));
  assertEquals(messages.map(({ dir, layers }) => [dir, layers[0]]), [["s2c", "greeting"], [
    "c2s",
    "greeting",
  ]]);
});

Deno.test("auto: a likely signature needs the other direction, or the port", async () => {
  assertEquals(
    layersOf(await run("auto", talk("hi2", "ab"))).filter((layers) => /greeting/.test(layers)),
    [],
  );
  assertEquals(layersOf(await run("auto", talk("hi2", "ab"), { port: 7777 })), RECOGNISED);
  const confirmed = await run("auto", turns(["c2s", "hi2"], ["s2c", "ok"]));
  assertEquals(layersOf(confirmed), ["greeting", "greeting"]);
});

Deno.test("auto: on a relay the port is the upstream's, not the one that the relay listens on", async () => {
  const isRecognised = async (ports) =>
    (await run("auto", talk("hi2", "ab"), ports))[0].layers[0] === "greeting";
  assertEquals(await isRecognised({ port: 9000, upstreamPort: 7777 }), true);
  assertEquals(await isRecognised({ port: 7777, upstreamPort: 9000 }), false);
});

Deno.test("auto: neither the port nor the other direction overrules bytes that do not fit", async () => {
  const refused = await run("auto", turns(["c2s", "HI2"], ["s2c", "! what?\n"]), { port: 7777 });
  assertEquals(layersOf(refused), ["greeting", "lines"]);
  assertEquals(layersOf(await run("auto", turns(["c2s", "h?2\n"]), { port: 7777 })), ["lines"]);
});
