import type { Limits } from "../../lib/core/limits.ts";
import { CaptureTraffic } from "../../lib/io/pcap/read/captures.ts";
import { recognise } from "../../lib/io/pcap/read/recognise.ts";
import type { TrafficEvent } from "../../lib/engine/traffic/events.ts";

/** The events of a capture; none if it is not one. */
export async function captureEvents(pieces: Uint8Array[], limits: Limits): Promise<TrafficEvent[]> {
  const { capture, chunks } = await recognise(ReadableStream.from(pieces));
  if (!capture) return [];
  let lastId = 0;
  const traffic = new CaptureTraffic({ limits, selection: {}, nextId: () => ++lastId });
  return [...(await Array.fromAsync(traffic.read("capture", chunks))).flat(), ...traffic.finish()];
}
