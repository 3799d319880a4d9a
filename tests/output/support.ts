// Made-up entries, and what the formats print for them.

import { Message } from "../../lib/engine/stage/message.ts";
import { FormatStream, PairStream, TrafficDecodeStream } from "../../lib/mod.ts";
import { bytes } from "../support/decode.ts";
import { START, through, traffic } from "../support/traffic.ts";

/** Entries of the protocol `db` for steps of the form `[ms, conn, dir, summary, more fields of the message]`. */
export function protocolEntries(steps) {
  return steps.map(([ms, id, dir, summary, fields], index) => {
    const message = Object.assign(
      new Message(bytes("body"), 0, bytes("..body"), ["db"]),
      { summary },
      fields,
    );
    return { type: "message", time: START + ms * 1000, conn: { id, transport: "tcp" }, dir, index, message };
  });
}

export const asks = (id, more) => ({ display: "brief", exchange: { role: "request", id }, ...more });
export const answers = (id, more) => ({ display: "brief", exchange: { role: "answer", id }, ...more });

/** The lines that come out of a chain of streams, without the clock in front of them. */
async function linesOf(chunks, ...streams) {
  const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(
    bytes(...await through(chunks, ...streams)),
  );
  return text.replace(/^\d\d:\d\d:\d\d\.\d{3} /gm, "").split("\n").slice(0, -1);
}

/** The lines that entries are printed as, once they are paired. */
export function printed(entries, options = {}) {
  return linesOf(
    [entries],
    new PairStream({ operations: true }),
    new FormatStream({ live: false, ...options }),
  );
}

/** The same for the steps of {@linkcode traffic}. */
export function printedTraffic(as, steps, options = {}) {
  const decoding = new TrafficDecodeStream(as, { live: false });
  const formatting = new FormatStream({ live: false, ...options });
  return linesOf([traffic(steps)], decoding, new PairStream({ operations: true }), formatting);
}

/** The same for values that a client sends as lines of JSON. */
export function printedValues(values, options) {
  return printedTraffic(
    "lines | json",
    values.map((value, ms) => [ms, 1, "c2s", `${JSON.stringify(value)}\n`]),
    options,
  );
}
