/** A session that watches a network interface. */

import { SideCorrector } from "../analysis/side_corrector.ts";
import { correctSides } from "../analysis/sides.ts";
import { parseIp } from "../core/ip.ts";
import { count } from "../core/units.ts";
import { now, type TrafficEvent, type TrafficSource } from "../engine/traffic/events.ts";
import { LoadShedder } from "../io/net/load_shedder.ts";
import { type SniffedBatch, Sniffer } from "../io/net/sniff/sniffer.ts";
import { PacketTraffic } from "../io/pcap/traffic.ts";
import { REGISTRY } from "../registry.ts";
import { CaptureFile, type CaptureFileOptions } from "../io/pcap/write/file.ts";
import { say } from "../output/stdout.ts";
import type { BaseSession } from "./base_session.ts";
import { clientEndCause, type Program, startProgram } from "./program.ts";

export interface SniffOptions {
  /** An interface, or `any`. */
  name: string;
  ports: readonly number[];
  /** IP addresses. */
  hosts: readonly string[];
  /** Whether tunnels over UDP stay unopened. */
  outer: boolean;
  /** The file for `-w`. It gets the real packets, so the session itself must not record. */
  record?: { path: string } & CaptureFileOptions;
  /** The client to start once we are watching, if any. */
  program: readonly string[];
}

/** What a packet's block adds to it in a file. */
const BLOCK_OVERHEAD = 36;
/** Microseconds between reports of drops, since printing them causes more. */
const REPORT_INTERVAL = 1e6;

/** Records batches of packets, and turns them into events. */
class Watcher {
  readonly traffic: PacketTraffic;
  file: CaptureFile | undefined;
  packets = 0;
  dropped = 0;
  /** How many of the drops have been reported, and when. */
  #reported = 0;
  #lastReport = 0;
  readonly #events: TrafficEvent[] = [];

  constructor(readonly session: BaseSession, readonly options: SniffOptions) {
    const { viewerAddress: viewer } = session;
    const emit = (event: TrafficEvent) => {
      // Showing a browser's connection to our own viewer would cause more of its traffic, without end.
      const isViewer = viewer !== undefined &&
        (event.conn?.client === viewer || event.conn?.server === viewer);
      if (!isViewer) this.#events.push(event);
    };
    this.traffic = new PacketTraffic({ limits: session.settings.limits, selection: options, emit });
  }

  async *events(batches: AsyncIterable<SniffedBatch>): AsyncGenerator<TrafficEvent[]> {
    for await (const batch of batches) {
      this.#take(batch);
      if (this.#events.length > 0) yield this.#events.splice(0);
    }
    this.#reportDrops(now());
    this.traffic.finish();
    yield this.#events.splice(0);
  }

  #take({ packets, dropped, wentDown }: SniffedBatch): void {
    for (const packet of packets) {
      const selected = this.traffic.packet(packet);
      // The kernel passes every tunnel and tagged frame, whatever is inside.
      if (this.file === undefined || !(selected || this.traffic.mayBeSelected)) continue;
      this.file.makeRoom(BLOCK_OVERHEAD + packet.bytes.length);
      this.file.packet(packet.time, packet.bytes, packet.originalLength);
    }
    this.packets += packets.length;
    this.dropped += dropped;
    const time = packets.at(-1)?.time ?? now();
    if (packets.length === 0) this.traffic.advance(time);
    if (time - this.#lastReport >= REPORT_INTERVAL) this.#reportDrops(time);
    if (wentDown) this.#problem(time, "interface", `The interface ${this.options.name} went down`);
  }

  #reportDrops(time: number): void {
    if (this.dropped === this.#reported) return;
    const packets = count(this.dropped - this.#reported, "packet");
    const advice = "print less (-q), or watch less (--port, --host)";
    this.#problem(time, "dropped", `The kernel dropped ${packets} that came too fast; ${advice}`);
    this.#reported = this.dropped;
    this.#lastReport = time;
  }

  #problem(time: number, code: string, message: string): void {
    const problem = { kind: "problem", time, code, message } as const;
    this.#events.push(problem);
    this.file?.note(problem);
  }
}

/** Reads the events as they come, since packets cannot be held back and the recording must not wait for decoding. */
async function watchLive(session: BaseSession, batches: TrafficSource, sniffer: Sniffer): Promise<void> {
  const onSkip = () => session.fellBehind("the connections that send most are skipped in part");
  const shedder = new LoadShedder(session.chain.sink, onSkip);
  const source = { bytes: 0, end: () => sniffer.stop() };
  async function push(): Promise<void> {
    for await (const events of batches) {
      for (const event of events) {
        if (event.kind === "data") source.bytes += event.bytes.length;
        shedder.push(event);
      }
    }
  }
  await Promise.all([push().finally(() => shedder.end()), session.watchLive(source)]);
}

/** Watches an interface until the session stops. */
export async function runSniffer(session: BaseSession, options: SniffOptions): Promise<void> {
  const { name, ports, hosts, outer, record, program } = options;
  const watcher = new Watcher(session, options);
  const sniffer = new Sniffer(name, { ports, outer, hosts: hosts.map((host) => parseIp(host)!) });
  if (record) {
    const onError = (error: Error) => session.recordingFailed(error);
    const file = watcher.file = new CaptureFile(record.path, {
      ...record,
      linkType: sniffer.linkType,
      live: true,
      onError,
    });
    session.recordsIn(file);
  }
  const selected = [...ports.map((port) => `port ${port}`), ...hosts.map((host) => `host ${host}`)];
  say(`listening on ${name}${selected.length > 0 ? ` (${selected.join(", ")})` : ""}`);

  let client: Program | undefined;
  if (program.length > 0) {
    const address = { transport: "tcp", host: hosts[0] ?? "127.0.0.1", port: ports[0] ?? 0 } as const;
    client = await startProgram(session, program, address, (end) => session.stop(clientEndCause(end)));
  }
  await watchLive(
    session,
    correctSides(watcher.events(sniffer.batches()), () => new SideCorrector(REGISTRY), true),
    sniffer,
  );
  for (const line of watcher.traffic.counts.remarks()) say(line);
  say(`${count(watcher.packets, "packet")} captured, ${watcher.dropped} dropped by the kernel`);
  await client?.judgeClient();
}
