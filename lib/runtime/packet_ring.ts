/**
 * Reads the ring of blocks (TPACKET_V3, in linux/if_packet.h) that the kernel fills with packets. Unlike a
 * socket's buffer it can be large without further privilege, and it needs no system call for each packet.
 */

import { viewOf } from "../core/bytes.ts";

/** A packet that has been copied out of the ring. */
export interface SniffedPacket {
  /** {@linkcode ETHERNET} or {@linkcode LINUX_COOKED}. */
  linkType: number;
  /** When the kernel saw it, in microseconds since 1970. */
  time: number;
  bytes: Uint8Array;
  /** Its length on the wire, which is more than that of `bytes` only beyond {@linkcode SNAP_LENGTH}. */
  originalLength: number;
}

/** Link types, as capture files number them. The cooked header is version 2, which has the interface's index. */
export const ETHERNET = 1;
export const LINUX_COOKED = 276;

const BLOCK_BYTES = 256 * 1024;
const BLOCK_COUNT = 128;
export const RING_BYTES = BLOCK_COUNT * BLOCK_BYTES;
/** Far above the 64 KiB packets that offloading makes. */
export const SNAP_LENGTH = BLOCK_BYTES - 1024;
/** The kernel hands over a block that is not full after this long. */
export const BLOCK_TIMEOUT_MS = 20;
/** `struct tpacket_req3`. Version 3 has no frames, but their size and count must still add up to the ring. */
export const RING_REQUEST = Uint32Array.of(
  BLOCK_BYTES,
  BLOCK_COUNT,
  BLOCK_BYTES,
  BLOCK_COUNT,
  BLOCK_TIMEOUT_MS,
  0,
  0,
);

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
const SOCKADDR = { protocol: 50, index: 52, hardware: 56, packetType: 58, addressLength: 59, address: 60 };

/** The hardware types of Ethernet and of the loopback interface, whose frames both have Ethernet's header. */
export const ARPHRD_LOOPBACK = 772;
export const ETHERNET_HARDWARE: readonly number[] = [1, ARPHRD_LOOPBACK];
const ETHERNET_HEADER_BYTES = 14;
const COOKED_HEADER_BYTES = 20;

const TP_STATUS_USER = 1;
const TP_STATUS_VLAN_VALID = 0x10;

/** Writes a cooked header in place of the link's own, which is at `link`. Returns where it starts. */
function writeCookedHeader(block: Uint8Array, view: DataView, at: number, link: number): number {
  const hardware = view.getUint16(at + SOCKADDR.hardware, true);
  // For a frame that still has a VLAN tag, the kernel may give the tag's type but the offset of what follows the tag.
  const ethernet = ETHERNET_HARDWARE.includes(hardware);
  const end = ethernet ? link + ETHERNET_HEADER_BYTES : at + view.getUint16(at + PACKET.network, true);
  const protocol = view.getUint16(ethernet ? end - 2 : at + SOCKADDR.protocol);
  const start = end - COOKED_HEADER_BYTES;
  block.copyWithin(start + 12, at + SOCKADDR.address, at + SOCKADDR.address + 8);
  view.setUint32(start, protocol << 16);
  view.setUint32(start + 4, view.getUint32(at + SOCKADDR.index, true));
  view.setUint16(start + 8, hardware);
  block[start + 10] = block[at + SOCKADDR.packetType];
  block[start + 11] = block[at + SOCKADDR.addressLength];
  return start;
}

/** Puts back the VLAN tag that the kernel took out of an Ethernet frame. Returns the frame's new start. */
function restoreVlanTag(block: Uint8Array, view: DataView, at: number, start: number): number {
  if ((view.getUint32(at + PACKET.status, true) & TP_STATUS_VLAN_VALID) === 0) return start;
  block.copyWithin(start - 4, start, start + 12);
  view.setUint16(start + 8, view.getUint16(at + VLAN.type, true));
  view.setUint16(start + 10, view.getUint16(at + VLAN.tag, true));
  return start - 4;
}

function readBlock(block: Uint8Array, linkType: number, packets: SniffedPacket[]): void {
  const view = viewOf(block);
  const word = (at: number) => view.getUint32(at, true);
  for (
    let left = word(BLOCK.packets), at = word(BLOCK.first);
    left > 0;
    left--, at += word(at + PACKET.next)
  ) {
    const link = at + view.getUint16(at + PACKET.link, true);
    const start = linkType === ETHERNET
      ? restoreVlanTag(block, view, at, link)
      : writeCookedHeader(block, view, at, link);
    packets.push({
      linkType,
      time: word(at + PACKET.seconds) * 1e6 + Math.floor(word(at + PACKET.nanoseconds) / 1000),
      bytes: block.subarray(start, link + word(at + PACKET.captured)),
      originalLength: word(at + PACKET.length) + link - start,
    });
  }
}

/** The reader's side of the ring. */
export class PacketRing {
  readonly #words: Uint32Array;
  readonly #linkType: number;
  #next = 0;

  /** `memory` is the mapping of {@linkcode RING_BYTES} bytes. */
  constructor(memory: ArrayBuffer, linkType: number) {
    this.#words = new Uint32Array(memory);
    this.#linkType = linkType;
  }

  /** Copies out the packets of the blocks that are ready, and gives those blocks back to the kernel. */
  take(maxBlocks = BLOCK_COUNT): SniffedPacket[] {
    const words = this.#words;
    const packets: SniffedPacket[] = [];
    for (let taken = 0; taken < maxBlocks; taken++) {
      const start = this.#next * BLOCK_BYTES;
      const status = (start + BLOCK.status) / 4;
      // Atomics keep the copy from being reordered before the check of the status, or after its reset.
      if ((Atomics.load(words, status) & TP_STATUS_USER) === 0) break;
      const block = new Uint8Array(words.buffer, start, words[(start + BLOCK.length) / 4]).slice();
      Atomics.store(words, status, 0);
      this.#next = (this.#next + 1) % BLOCK_COUNT;
      readBlock(block, this.#linkType, packets);
    }
    return packets;
  }
}
