// Decodes capture files in this process, through the same streams as `framecat decode`.

import { PairStream, readCapture, RecordStream, TrafficDecodeStream } from "../../lib/mod.ts";
import { through } from "../support/traffic.ts";

/** The `messages` and `problems` of a capture, which is given by its path or as bytes. */
export async function decodeCapture(file, as = "auto") {
  const events = readCapture(
    ReadableStream.from([typeof file === "string" ? Deno.readFileSync(file) : file]),
  );
  const streams = [new TrafficDecodeStream(as, { live: false }), new PairStream(), new RecordStream()];
  const records = (await through(events, ...streams)).flat();
  const { message: messages = [], problem: problems = [] } = Object.groupBy(records, ({ type }) => type);
  return { messages, problems };
}
