/** The block-structured capture format (draft-ietf-opsawg-pcapng). */

import { DataError } from "../../../core/errors.ts";
import { BYTE_ORDER_MARK, ENHANCED_PACKET, INTERFACE, SECTION } from "../block_types.ts";
import { NOTE_BLOCK } from "../notes.ts";
import { keyLogIn, SECRETS_BLOCK } from "../secrets.ts";
import { type CaptureFormat, type CaptureSink, MAX_PACKET_BYTES, packetBytes } from "./format.ts";

const OLD_PACKET = 2;
const SIMPLE_PACKET = 3;
const TIME_RESOLUTION_OPTION = 9;
const TIME_OFFSET_OPTION = 14;
const MAX_INTERFACES = 65_536;

/** The sizes of blocks without data or options. */
const MIN_BLOCK_BYTES: Record<number, number> = {
  [INTERFACE]: 20,
  [OLD_PACKET]: 32,
  [SIMPLE_PACKET]: 16,
  [ENHANCED_PACKET]: 32,
};

interface InterfaceDescription {
  linkType: number;
  snapLength: number;
  ticksPerSecond: bigint;
  /** In microseconds. */
  offset: number;
}

/** A count of ticks in two words, as microseconds. Nanoseconds do not fit a double, so they are divided in parts. */
function microseconds(high: number, low: number, ticksPerSecond: bigint): number {
  if (ticksPerSecond === 1_000_000n) return high * 2 ** 32 + low;
  if (ticksPerSecond === 1_000_000_000n) return high * 4_294_967 + Math.floor((high * 296 + low) / 1000);
  return Number((BigInt(high) << 32n | BigInt(low)) * 1_000_000n / ticksPerSecond);
}

export class PcapngFormat implements CaptureFormat {
  readonly #sink: CaptureSink;
  #little = true;
  #interfaces: InterfaceDescription[] = [];
  /** A simple packet has no time, and gets that of the packet before it. */
  #time = 0;

  constructor(sink: CaptureSink) {
    this.#sink = sink;
  }

  measure(view: DataView, at: number): number {
    if (view.getUint32(at) === SECTION) this.#little = view.getUint32(at + 8) !== BYTE_ORDER_MARK;
    const type = view.getUint32(at, this.#little);
    const size = view.getUint32(at + 4, this.#little);
    if (size < (MIN_BLOCK_BYTES[type] ?? 12)) {
      throw new DataError("invalid", `a block gives its size as ${size}`);
    }
    // Some old writers leave the padding out of the size.
    return size + (-size & 3);
  }

  startsRecord(view: DataView, at: number, last: boolean): boolean | number {
    const type = view.getUint32(at, this.#little), size = view.getUint32(at + 4, this.#little);
    if (type === SECTION) {
      return [true, false].some((little) => view.getUint32(at + 8, little) === BYTE_ORDER_MARK);
    }
    const smallest = type === NOTE_BLOCK ? 12 : MIN_BLOCK_BYTES[type];
    if (smallest === undefined || size < smallest || size > MAX_PACKET_BYTES || size % 4 !== 0) return false;
    if (type === ENHANCED_PACKET && view.getUint32(at + 8, this.#little) >= this.#interfaces.length) {
      return false;
    }
    if (at + size > view.byteLength) return !last && size;
    return view.getUint32(at + size - 4, this.#little) === size;
  }

  read(bytes: Uint8Array, view: DataView, at: number, size: number): void {
    const type = view.getUint32(at, this.#little);
    const end = at + size - 4;
    const whole = end + 4 <= bytes.length;
    if (whole && view.getUint32(end, this.#little) !== view.getUint32(at + 4, this.#little)) {
      throw new DataError("invalid", `a block of ${size} bytes does not end with its size`);
    }
    if (type === ENHANCED_PACKET || type === OLD_PACKET) {
      if (at + 28 <= bytes.length) this.#readPacket(view, at, end, type === OLD_PACKET);
    } else if (type === SIMPLE_PACKET) this.#readSimplePacket(bytes, view, at, end);
    else if (type === SECTION) this.#interfaces = [];
    else if (whole && type === INTERFACE) this.#readInterface(view, at, end);
    else if (whole && type === NOTE_BLOCK) this.#sink.note(bytes.subarray(at + 8, end));
    else if (whole && type === SECRETS_BLOCK) {
      const keyLog = keyLogIn(bytes.subarray(at + 8, end), this.#little);
      if (keyLog) this.#sink.secrets?.(keyLog);
    }
  }

  #readInterface(view: DataView, at: number, end: number): void {
    const little = this.#little;
    const [linkType, snapLength] = [view.getUint16(at + 8, little), view.getUint32(at + 12, little)];
    const entry = { linkType, snapLength: snapLength || Infinity, ticksPerSecond: 1_000_000n, offset: 0 };
    for (at += 16; at + 4 <= end;) {
      const [code, length] = [view.getUint16(at, little), view.getUint16(at + 2, little)];
      if ((at += 4) + length > end) break;
      if (code === TIME_RESOLUTION_OPTION && length === 1) {
        const exponent = view.getUint8(at);
        entry.ticksPerSecond = (exponent & 0x80 ? 2n : 10n) ** BigInt(exponent & 0x7f);
      } else if (code === TIME_OFFSET_OPTION && length === 8) {
        entry.offset = Number(view.getBigInt64(at, little)) * 1e6;
      }
      at += length + (-length & 3);
    }
    if (this.#interfaces.push(entry) > MAX_INTERFACES) {
      throw new DataError("invalid", `a section describes more than ${MAX_INTERFACES} interfaces`);
    }
  }

  #interface(id: number): InterfaceDescription {
    if (id < this.#interfaces.length) return this.#interfaces[id];
    throw new DataError("invalid", `a packet is from interface ${id}, which its section does not describe`);
  }

  #readPacket(view: DataView, at: number, end: number, old: boolean): void {
    const little = this.#little;
    const id = old ? view.getUint16(at + 8, little) : view.getUint32(at + 8, little);
    const { linkType, ticksPerSecond, offset } = this.#interface(id);
    const high = view.getUint32(at + 12, little), low = view.getUint32(at + 16, little);
    const captured = view.getUint32(at + 20, little);
    if (at + 28 + captured > end) {
      throw new DataError("invalid", `a packet of ${captured} bytes is in a block of ${end + 4 - at}`);
    }
    this.#sink.packet({
      linkType,
      time: this.#time = offset + microseconds(high, low, ticksPerSecond),
      bytes: packetBytes(view, at + 28, at + 28 + captured),
      originalLength: view.getUint32(at + 24, little),
      interfaceId: this.#interfaces.length > 1 ? id : undefined,
    });
  }

  #readSimplePacket(bytes: Uint8Array, view: DataView, at: number, end: number): void {
    const { linkType, snapLength } = this.#interface(0);
    const originalLength = view.getUint32(at + 8, this.#little);
    const captured = bytes.subarray(at + 12, Math.min(end, at + 12 + Math.min(originalLength, snapLength)));
    this.#sink.packet({ linkType, time: this.#time, bytes: captured, originalLength });
  }
}
