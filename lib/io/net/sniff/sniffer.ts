/** Watches a network interface, without libpcap and without touching the traffic. */

import { causeOf, SystemError } from "../../../core/errors.ts";
import { didYouMean } from "../../../core/suggest.ts";
import { pause } from "../../../core/waiting.ts";
import {
  BLOCK_TIMEOUT_MS,
  ETHERNET,
  ETHERNET_HARDWARE,
  LINUX_COOKED,
  PacketRing,
  SNAP_LENGTH,
  type SniffedPacket,
} from "../../../runtime/packet_ring.ts";
import { PacketSocket, PacketSocketError } from "../../../runtime/packet_socket.ts";
import { compileFilter, type PacketFilter } from "./filter.ts";

/** Few enough that signals and timers get their turn under a flood. */
const BLOCKS_PER_BATCH = 8;
const MIN_WAIT_MS = 1000;
const MAX_WAIT_MS = 60_000;

/** What has happened since the last batch. */
export interface SniffedBatch {
  packets: SniffedPacket[];
  /** Packets that the kernel had no room for. */
  dropped: number;
  /** Whether the interface went down. Packets come again if it comes up. */
  wentDown: boolean;
}

const ALTERNATIVES =
  'read tcpdump\'s capture ("tcpdump -U -w - | framecat decode"), or relay with "framecat proxy"';

/** Why an interface cannot be watched, and what to do about it. */
function explain(error: unknown, name: string): string {
  if (error instanceof Deno.errors.PermissionDenied) {
    return `that needs root or CAP_NET_RAW; use sudo (in Docker, --cap-add NET_RAW), ${ALTERNATIVES}`;
  }
  if (!(error instanceof PacketSocketError)) return causeOf(error);
  switch (error.reason) {
    case "unsupported":
      return `that needs Linux with glibc; ${ALTERNATIVES}`;
    case "no-interface": {
      const names = [...new Set(Deno.networkInterfaces().map(({ name }) => name)), "any"];
      return `there is no such interface${didYouMean(name, names, `; try ${names.join(", ")}`)}`;
    }
    case "down":
      return "the interface is down";
  }
}

export class Sniffer {
  /** Ethernet where the interface has it; otherwise, and for `any`, Linux's cooked header. */
  readonly linkType: number;
  readonly #socket: PacketSocket;
  readonly #ring: PacketRing;
  #stopped = false;

  /** Starts to watch an interface, or `any`. Throws a SystemError that says what to do if it cannot. */
  constructor(name: string, filter: PacketFilter) {
    let socket: PacketSocket | undefined;
    try {
      socket = this.#socket = new PacketSocket(name);
      const { memory, hardwareType } = socket.start(compileFilter(filter, SNAP_LENGTH));
      this.linkType = ETHERNET_HARDWARE.includes(hardwareType) ? ETHERNET : LINUX_COOKED;
      this.#ring = new PacketRing(memory, this.linkType);
    } catch (error) {
      socket?.close();
      throw new SystemError(`Cannot watch ${name}: ${explain(error, name)}`);
    }
  }

  /** The packets, until {@linkcode Sniffer.stop}. An idle interface gives empty batches, at growing intervals. */
  async *batches(): AsyncGenerator<SniffedBatch> {
    try {
      for (let wait = MIN_WAIT_MS; !this.#stopped;) {
        await this.#socket.wait(wait);
        const batch = this.#take(BLOCKS_PER_BATCH);
        wait = batch.packets.length > 0 ? MIN_WAIT_MS : Math.min(2 * wait, MAX_WAIT_MS);
        yield batch;
      }
      // The last packets before the stop are in a block that the kernel still holds.
      await pause(3 * BLOCK_TIMEOUT_MS);
      yield this.#take();
    } finally {
      this.#stopped = true;
      this.#socket.close();
    }
  }

  /** Ends the batches after the packets that have already passed. */
  stop(): void {
    if (!this.#stopped) this.#socket.interrupt();
    this.#stopped = true;
  }

  #take(maxBlocks?: number): SniffedBatch {
    const socket = this.#socket;
    return { packets: this.#ring.take(maxBlocks), dropped: socket.takeDrops(), wentDown: socket.wentDown() };
  }
}
