/** `-w`: records the events of a run. */

import { isDatagram, type TrafficEvent } from "../engine/traffic/events.ts";
import { CaptureFile, type CaptureFileOptions } from "../io/pcap/write/file.ts";
import { MAX_SEGMENT_BYTES, Recorder } from "../io/pcap/write/recorder.ts";

export class Recording {
  readonly file: CaptureFile;
  readonly #recorder: Recorder;

  constructor(path: string, options: CaptureFileOptions) {
    this.file = new CaptureFile(path, options);
    this.#recorder = new Recorder(this.file);
  }

  /**
   * Records an event, and returns it as a reader of the recording will get it: as one for each packet. Only a Unix
   * datagram that no packet can hold is returned whole, though it is recorded as several.
   */
  add(event: TrafficEvent): TrafficEvent[] {
    const packets = segments(event);
    for (const packet of packets) this.#recorder.add(packet);
    return isDatagram(event.conn?.transport) ? [event] : packets;
  }
}

function segments(event: TrafficEvent): TrafficEvent[] {
  if (event.kind !== "data" || event.bytes.length <= MAX_SEGMENT_BYTES || event.conn.transport === "udp") {
    return [event];
  }
  return Array.from({ length: Math.ceil(event.bytes.length / MAX_SEGMENT_BYTES) }, (_, i) => {
    return { ...event, bytes: event.bytes.subarray(i * MAX_SEGMENT_BYTES, (i + 1) * MAX_SEGMENT_BYTES) };
  });
}
