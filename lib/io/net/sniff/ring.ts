/**
 * Reads the ring of blocks (TPACKET_V3, in linux/if_packet.h) that the kernel fills with packets. Unlike a
 * socket's buffer it can be large without further privilege, and it needs no system call for each packet.
 */

import { viewOf } from "../../../core/bytes.ts";

/** A packet in memory of its own. */
export interface SniffedPacket {
  /** {@linkcode ETHERNET} or {@linkcode LINUX_COOKED}. */
  linkType: number;
  /** When the kernel saw it, in microseconds since 1970. */
  time: number;
  bytes: Uint8Array;
  /** Its length on the wire, which is more than that of `bytes` only beyond {@linkcode SNAP_LENGTH}. */
  originalLength: number;
}

/** Link types, as capture files number them. */
export const ETHERNET = 1, LINUX_COOKED = 113;

const BLOCK_SIZE = 256 * 1024;
const BLOCKS = 128;
export const RING_SIZE = BLOCKS * BLOCK_SIZE;
/** Far above the 64 KiB packets that offloading makes. */
export const SNAP_LENGTH = BLOCK_SIZE - 1024;
/** The kernel hands over a block that is not full after this long. */
export const BLOCK_TIMEOUT_MS = 20;
/** `struct tpacket_req3`. Frames have no meaning in this version, but their numbers must add up. */
export const RING_REQUEST = Uint32Array.of(BLOCK_SIZE, BLOCKS, BLOCK_SIZE, BLOCKS, BLOCK_TIMEOUT_MS, 0, 0);

/** Offsets in `struct tpacket_block_desc`, and in `struct tpacket3_hdr` with the `sockaddr_ll` after it. */
const BLOCK = { status: 8, packets: 12, first: 16, length: 20 };
const PACKET = {
  next: 0,
  seconds: 4,
  nanoseconds: 8,
  captured: 12,
  length: 16,
  status: 20,
  link: 24,
  network: 26,
};
const VLAN = { tag: 32, type: 36 };
const SENDER = { protocol: 50, hardware: 56, packetType: 58, addressLength: 59, address: 60 };

const READY = 1;
const HAS_VLAN = 0x10;

/** Writes a cooked header in place of the link's own, just before the network layer. Returns where it starts. */
function cook(block: Uint8Array, view: DataView, at: number): number {
  const start = at + view.getUint16(at + PACKET.network, true) - 16;
  view.setUint16(start, block[at + SENDER.packetType]);
  view.setUint16(start + 2, view.getUint16(at + SENDER.hardware, true));
  view.setUint16(start + 4, block[at + SENDER.addressLength]);
  block.copyWithin(start + 6, at + SENDER.address, at + SENDER.address + 8);
  view.setUint16(start + 14, view.getUint16(at + SENDER.protocol));
  return start;
}

/** Puts back the VLAN tag that the kernel took out of an Ethernet frame. Returns where the frame now starts. */
function restoreTag(block: Uint8Array, view: DataView, at: number, start: number): number {
  if ((view.getUint32(at + PACKET.status, true) & HAS_VLAN) === 0) return start;
  block.copyWithin(start - 4, start, start + 12);
  view.setUint16(start + 8, view.getUint16(at + VLAN.type, true));
  view.setUint16(start + 10, view.getUint16(at + VLAN.tag, true));
  return start - 4;
}

function unpack(block: Uint8Array, linkType: number, packets: SniffedPacket[]): void {
  const view = viewOf(block);
  const word = (at: number) => view.getUint32(at, true);
  for (
    let left = word(BLOCK.packets), at = word(BLOCK.first);
    left > 0;
    left--, at += word(at + PACKET.next)
  ) {
    const link = at + view.getUint16(at + PACKET.link, true);
    const start = linkType === ETHERNET ? restoreTag(block, view, at, link) : cook(block, view, at);
    packets.push({
      linkType,
      time: word(at + PACKET.seconds) * 1e6 + Math.floor(word(at + PACKET.nanoseconds) / 1000),
      bytes: block.subarray(start, link + word(at + PACKET.captured)),
      originalLength: word(at + PACKET.length) + link - start,
    });
  }
}

/** Our side of the ring. */
export class Ring {
  readonly #words: Uint32Array;
  readonly #linkType: number;
  #next = 0;

  /** `memory` is the mapping of {@linkcode RING_SIZE} bytes. */
  constructor(memory: ArrayBuffer, linkType: number) {
    this.#words = new Uint32Array(memory);
    this.#linkType = linkType;
  }

  /** Copies out the packets of the blocks that are ready, and gives those blocks back to the kernel. */
  take(mostBlocks = BLOCKS): SniffedPacket[] {
    const words = this.#words;
    const packets: SniffedPacket[] = [];
    for (let taken = 0; taken < mostBlocks; taken++) {
      const start = this.#next * BLOCK_SIZE;
      const status = (start + BLOCK.status) / 4;
      // Atomics keep the reading of a block between the two uses of its status.
      if ((Atomics.load(words, status) & READY) === 0) break;
      const block = new Uint8Array(words.buffer, start, words[(start + BLOCK.length) / 4]).slice();
      Atomics.store(words, status, 0);
      this.#next = (this.#next + 1) % BLOCKS;
      unpack(block, this.#linkType, packets);
    }
    return packets;
  }
}
