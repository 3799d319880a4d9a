/** The pcapng blocks that we write: little-endian, with one interface and times in microseconds. */

import { utf8, viewOf } from "../../../core/bytes.ts";
import { BYTE_ORDER_MARK, ENHANCED_PACKET, INTERFACE, SECTION } from "../block_types.ts";

const APPLICATION_OPTION = 4;
/** The most that tcpdump and Wireshark accept in a packet. */
const SNAP_LENGTH = 262_144;

/** Gathers whole blocks in memory. */
export class BlockBuffer {
  #bytes = new Uint8Array(2 * SNAP_LENGTH);
  #view = viewOf(this.#bytes);
  #length = 0;

  /** The bytes gathered so far. */
  get length(): number {
    return this.#length;
  }

  /** Adds what a file begins with. */
  header(linkType: number): void {
    const application = utf8("framecat");
    const section = this.#begin(SECTION, 24 + application.length);
    this.#view.setUint32(section, BYTE_ORDER_MARK, true);
    this.#view.setUint32(section + 4, 1, true); // version 1.0
    this.#view.setBigInt64(section + 8, -1n, true); // the section's length is not known
    this.#view.setUint16(section + 16, APPLICATION_OPTION, true);
    this.#view.setUint16(section + 18, application.length, true);
    this.#bytes.set(application, section + 20);
    const description = this.#begin(INTERFACE, 8);
    this.#view.setUint32(description, linkType, true);
    this.#view.setUint32(description + 4, SNAP_LENGTH, true);
  }

  /** Adds a packet that had `wireLength` bytes on the wire. */
  packet(time: number, bytes: Uint8Array, wireLength: number): void {
    const at = this.#begin(ENHANCED_PACKET, 20 + bytes.length);
    this.#view.setUint32(at, 0, true); // the interface
    this.#view.setUint32(at + 4, Math.floor(time / 2 ** 32), true);
    this.#view.setUint32(at + 8, time % 2 ** 32, true);
    this.#view.setUint32(at + 12, bytes.length, true);
    this.#view.setUint32(at + 16, wireLength, true);
    this.#bytes.set(bytes, at + 20);
  }

  /** Adds a block of any other type. */
  block(type: number, body: Uint8Array): void {
    const at = this.#begin(type, body.length);
    this.#bytes.set(body, at);
  }

  /** Adds a block in front of the others. */
  prepend(type: number, body: Uint8Array): void {
    const others = this.#length;
    this.block(type, body);
    const block = this.#bytes.slice(others, this.#length);
    this.#bytes.copyWithin(block.length, 0, others).set(block);
  }

  /** Empties the buffer, but for its last `kept` bytes. The view is valid until the next block is added. */
  take(kept = 0): Uint8Array {
    const end = this.#length - kept;
    const blocks = kept > 0 ? this.#bytes.slice(0, end) : this.#bytes.subarray(0, end);
    this.#bytes.copyWithin(0, end, this.#length);
    this.#length = kept;
    return blocks;
  }

  /** Writes a block's type and lengths, zeroes its last word as padding, and returns the offset of its body. */
  #begin(type: number, size: number): number {
    const start = this.#length;
    const total = 12 + Math.ceil(size / 4) * 4;
    this.#length += total;
    if (this.#length > this.#bytes.length) {
      this.#bytes = new Uint8Array(this.#bytes.buffer.transfer(2 * this.#length));
      this.#view = viewOf(this.#bytes);
    }
    this.#view.setUint32(start + total - 8, 0);
    this.#view.setUint32(start, type, true);
    this.#view.setUint32(start + 4, total, true);
    this.#view.setUint32(start + total - 4, total, true);
    return start + 8;
  }
}

/** The block that each of our files begins with. It names framecat as the application. */
export function sectionHeader(): Uint8Array {
  const buffer = new BlockBuffer();
  buffer.header(0);
  const blocks = buffer.take();
  return blocks.subarray(0, viewOf(blocks).getUint32(4, true));
}

/** How many of the first `written` bytes of `blocks` make whole blocks. */
export function wholeBlockBytes(blocks: Uint8Array, written: number): number {
  const view = viewOf(blocks);
  let whole = 0;
  while (whole < written) {
    const end = whole + view.getUint32(whole + 4, true);
    if (end > written) break;
    whole = end;
  }
  return whole;
}
