/** Capture files in, traffic events out. */

import { DataError } from "../../../core/errors.ts";
import type { TrafficEvent } from "../../../engine/traffic/events.ts";
import type { PacketCounts } from "../counts.ts";
import { NotedTraffic } from "../notes.ts";
import type { Packet } from "../packet.ts";
import { showsSecrets } from "../secrets.ts";
import { selector } from "../selection.ts";
import { PacketTraffic, type PacketTrafficOptions } from "../traffic.ts";
import { CaptureReader } from "./reader.ts";

/** A batch of this many packets is decoded and printed before its memory is next collected, which is cheap. */
const BATCH_PACKETS = 320;

/** Reads captures one after another. Connections go on from file to file, as the files of a rotation need. */
export class CaptureTraffic {
  readonly #packets: PacketTraffic;
  readonly #noted: NotedTraffic;
  #events: TrafficEvent[] = [];
  #time: number | undefined;
  #newFile = false;

  constructor(options: Required<Omit<PacketTrafficOptions, "emit">>) {
    const isSelected = selector(options.selection);
    /** The ids of the open connections that are not selected. */
    const unselected = new Set<number>();
    const emitNoted = (event: TrafficEvent) => {
      if (event.kind === "open" && !isSelected(event.conn)) unselected.add(event.conn.id);
      if (unselected.size === 0 || event.conn === undefined || !unselected.has(event.conn.id)) {
        this.#events.push(event);
      }
      if (event.kind === "close") unselected.delete(event.conn.id);
    };
    this.#packets = new PacketTraffic({ ...options, emit: (event) => this.#events.push(event) });
    this.#noted = new NotedTraffic(emitNoted, options.nextId, options.limits.flows);
  }

  get counts(): PacketCounts {
    return this.#packets.counts;
  }

  /** The time of the latest packet. */
  get time(): number | undefined {
    return this.#time;
  }

  /** The events of one file, in batches. */
  async *read(name: string, chunks: AsyncIterable<Uint8Array>): AsyncGenerator<TrafficEvent[]> {
    const report = ({ code, message: cause }: DataError, bytes: Uint8Array) => {
      const message = `Cannot read all of ${name}: ${cause.replace(/^./, (c) => c.toLowerCase())}`;
      this.#events.push({
        kind: "problem",
        time: this.#time,
        code,
        message,
        bytes: showsSecrets(bytes) ? undefined : bytes,
      });
    };
    const reader = new CaptureReader({
      packet: (packet) => this.#packet(packet),
      note: (body) => this.#noted.note(body),
      secrets: (bytes) => this.#events.push({ kind: "secrets", time: this.#time, bytes }),
    }, report);
    this.#newFile = true;
    try {
      for await (const chunk of chunks) {
        for (let rest = chunk; rest.length > 0;) {
          rest = reader.write(rest, BATCH_PACKETS);
          yield this.#take();
        }
      }
      reader.end();
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      report(error, reader.unread);
    }
    yield this.#take();
  }

  /** The events that are due because a live capture has been silent until `time`. */
  advance(time: number): TrafficEvent[] {
    this.#packets.advance(time);
    return this.#take();
  }

  /** The last events. Connections that a recording left open are not closed here. */
  finish(): TrafficEvent[] {
    this.#packets.finish();
    return this.#take();
  }

  #packet(packet: Packet): void {
    // A file that begins before the last one ended does not continue it.
    if (this.#newFile && packet.time < (this.#time ?? 0)) this.#packets.finish();
    this.#newFile = false;
    this.#time = packet.time;
    if (!this.#noted.packet(packet.time, packet.bytes)) this.#packets.packet(packet);
  }

  #take(): TrafficEvent[] {
    const events = this.#events;
    this.#events = [];
    return events;
  }
}
