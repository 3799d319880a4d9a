// Made-up traffic on several connections.

import { readCapture } from "../../lib/streams/read_capture.ts";
import { bytes } from "./decode.ts";

/** The time of the first event, in microseconds. */
export const START = 1e15;

/**
 * The events for steps of the form `[ms, id, "c2s" | "s2c", data]`, where data may be `{ gap: count }`. Each connection
 * opens with its first step, to a server of its own unless `port` is given. With `close`, all close after the last.
 */
export function traffic(steps, { port, upstreamPort, close = true, midstream } = {}) {
  const connections = new Map();
  const events = [];
  let time = START;
  for (const [ms, id, dir, data] of steps) {
    time = START + ms * 1000;
    if (!connections.has(id)) {
      const ends = { client: `127.0.0.1:${50000 + id}`, server: `127.0.0.1:${port ?? 9000 + id}` };
      connections.set(id, { id, transport: "tcp", ...ends, upstreamPort, midstream });
      events.push({ kind: "open", time, conn: connections.get(id) });
    }
    const origin = { time, conn: connections.get(id), dir };
    events.push(
      data.gap
        ? { kind: "gap", ...origin, count: data.gap }
        : { kind: "data", ...origin, bytes: bytes(data) },
    );
  }
  for (const conn of close ? connections.values() : []) {
    events.push({ kind: "close", time, conn, how: "fin" });
  }
  return events;
}

/** Steps for one connection from `[dir, data]` pairs, a millisecond apart. */
export const turns = (...pairs) => pairs.map(([dir, data], ms) => [ms, 1, dir, data]);

/** The chunks that come out of a chain of streams. */
export function through(chunks, ...streams) {
  const source = chunks instanceof ReadableStream ? chunks : ReadableStream.from(chunks);
  return Array.fromAsync(streams.reduce((readable, stream) => readable.pipeThrough(stream), source));
}

/** The milliseconds from {@linkcode START} to a record. */
export const millisecondsOf = ({ time }) => Date.parse(time) - START / 1000;

/** The `[dir, bytes]` turns of each connection in a capture file. */
export async function conversationsIn(path) {
  const events = (await through(readCapture(ReadableStream.from([Deno.readFileSync(path)])))).flat();
  const connections = Map.groupBy(events.filter(({ kind }) => kind === "data"), ({ conn }) => conn.id);
  return [...connections.values()].map((data) => data.map(({ dir, bytes }) => [dir, bytes]));
}
