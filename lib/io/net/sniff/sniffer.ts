/** Watches a network interface, without libpcap and without touching the traffic. */

import { compileFilter, LOOPBACK, type PacketFilter } from "./filter.ts";
import { PacketSocket } from "./packet_socket.ts";
import { BLOCK_TIMEOUT_MS, ETHERNET, LINUX_COOKED, Ring, SNAP_LENGTH, type SniffedPacket } from "./ring.ts";

const ETHERNET_HARDWARE = 1;
/** Few enough that signals and timers get their turn under a flood. */
const BLOCKS_PER_BATCH = 8;
const SHORTEST_WAIT_MS = 1000;
const LONGEST_WAIT_MS = 60_000;

/** What has happened since the last batch. */
export interface Sniffed {
  packets: SniffedPacket[];
  /** Packets that the kernel had no room for. */
  dropped: number;
  /** Whether the interface went down. Packets come again if it comes up. */
  wentDown: boolean;
}

export class Sniffer {
  /** Ethernet where the interface has it; otherwise, and for `any`, Linux's cooked header. */
  readonly linkType: number;
  readonly #socket: PacketSocket;
  readonly #ring: Ring;
  #stopped = false;

  /** Starts to watch an interface, or `any`. Throws a SystemError that says what to do if it cannot. */
  constructor(name: string, filter: PacketFilter) {
    this.#socket = new PacketSocket(name);
    try {
      const { memory, hardware } = this.#socket.start(compileFilter(filter, SNAP_LENGTH));
      this.linkType = hardware === ETHERNET_HARDWARE || hardware === LOOPBACK ? ETHERNET : LINUX_COOKED;
      this.#ring = new Ring(memory, this.linkType);
    } catch (error) {
      this.#socket.close();
      throw error;
    }
  }

  /** The packets, until {@linkcode Sniffer.stop}. In silence there are empty batches, ever more rarely. */
  async *batches(): AsyncGenerator<Sniffed> {
    try {
      for (let wait = SHORTEST_WAIT_MS; !this.#stopped;) {
        await this.#socket.wait(wait);
        const batch = this.#take(BLOCKS_PER_BATCH);
        wait = batch.packets.length > 0 ? SHORTEST_WAIT_MS : Math.min(2 * wait, LONGEST_WAIT_MS);
        yield batch;
      }
      // The last packets before the stop are in a block that the kernel still holds.
      await new Promise((resolve) => setTimeout(resolve, 3 * BLOCK_TIMEOUT_MS));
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

  #take(mostBlocks?: number): Sniffed {
    const socket = this.#socket;
    return { packets: this.#ring.take(mostBlocks), dropped: socket.takeDrops(), wentDown: socket.wentDown() };
  }
}
