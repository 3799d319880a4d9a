// `decode` loads a protocol only when it finds one, and must give the records of a pipeline that had it from the start.

import { assertEquals } from "@std/assert";
import { PairStream, readCapture, RecordStream, TrafficDecodeStream } from "../../../lib/mod.ts";
import { framecat } from "../../support/cli.ts";
import { fixture } from "../../support/peers.ts";
import { through } from "../../support/traffic.ts";

for (const name of ["postgres-plain.pcapng", "mqtt-topic.pcapng"]) {
  Deno.test(`${name} gives the same records if its protocol is loaded on demand`, async () => {
    const path = fixture(`pcap/${name}`);
    const events = readCapture((await Deno.open(path)).readable);
    const batches = await through(events, new TrafficDecodeStream(), new PairStream(), new RecordStream());
    const messages = batches.flat().filter(({ type }) => type === "message");
    const printed = await framecat(["decode", path, "-o", "json"]);
    assertEquals(printed.messages, messages.map(({ bytes: _bytes, ...record }) => record));
  });
}
