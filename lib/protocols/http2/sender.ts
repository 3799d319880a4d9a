/** Builds the frames of our own end of a connection, and holds DATA back until the peer's windows allow it. */

import { concat, utf8, viewOf } from "../../core/bytes.ts";
import { buildFrame, DEFAULT_MAX_FRAME_BYTES, FLAGS } from "./frame.ts";

/** The window of a connection, and of each stream, before any setting or update. */
export const INITIAL_WINDOW_BYTES = 65535;

/** Names and values, in the order in which they are sent. */
export type FieldList = readonly (readonly [name: string, value: string])[];

/** A string in HPACK, without Huffman coding. Its length has a prefix of seven bits (RFC 7541, section 5). */
function hpackString(text: string): Uint8Array {
  const bytes = utf8(text);
  const length = [Math.min(bytes.length, 0x7f)];
  for (let rest = bytes.length - 0x7f; rest >= 0; rest = rest >= 0x80 ? rest >> 7 : -1) {
    length.push(rest >= 0x80 ? rest & 0x7f | 0x80 : rest);
  }
  return concat([Uint8Array.from(length), bytes]);
}

/** The frames of a block. Every field is a literal that is not indexed, so blocks may be sent in any order. */
function headerFrames(stream: number, fields: FieldList, ends: boolean): Uint8Array {
  const block = concat(
    fields.flatMap(([name, value]) => [Uint8Array.of(0), hpackString(name), hpackString(value)]),
  );
  const frames: Uint8Array[] = [];
  for (let at = 0; at < block.length; at += DEFAULT_MAX_FRAME_BYTES) {
    const end = at + DEFAULT_MAX_FRAME_BYTES;
    const flags = (end >= block.length ? FLAGS.endHeaders : 0) | (at === 0 && ends ? FLAGS.endStream : 0);
    frames.push(buildFrame(at === 0 ? "HEADERS" : "CONTINUATION", flags, stream, block.subarray(at, end)));
  }
  return concat(frames);
}

/** Big-endian 32-bit numbers, as the payloads of control frames have them. */
export function words(...values: number[]): Uint8Array {
  const bytes = new Uint8Array(4 * values.length);
  values.forEach((value, i) => viewOf(bytes).setUint32(4 * i, value));
  return bytes;
}

/** Whole frames of headers, or the content of DATA frames that are yet to be cut. */
interface Queued {
  kind: "headers" | "data";
  bytes: Uint8Array;
  ends: boolean;
}

interface OutgoingStream {
  /** How far its window is from the initial one, which a setting may change at any time. */
  credit: number;
  queue: Queued[];
}

export class FrameSender {
  /** How many bytes wait for a window. */
  queuedBytes = 0;
  readonly #streams = new Map<number, OutgoingStream>();
  #window = INITIAL_WINDOW_BYTES;
  #initialStreamWindow = INITIAL_WINDOW_BYTES;

  constructor(readonly write: (bytes: Uint8Array) => void) {}

  /** How many streams we have not finished. */
  get openStreams(): number {
    return this.#streams.size;
  }

  /** Lets a stream be sent on, until it is ended or dropped. */
  open(stream: number): void {
    this.#streams.set(stream, { credit: 0, queue: [] });
  }

  headers(stream: number, fields: FieldList, ends: boolean): void {
    this.#enqueue(stream, { kind: "headers", bytes: headerFrames(stream, fields, ends), ends });
  }

  data(stream: number, bytes: Uint8Array, ends: boolean): void {
    this.#enqueue(stream, { kind: "data", bytes, ends });
  }

  /** Forgets a stream, with all that waits to be sent on it. False if we had finished it already. */
  drop(stream: number): boolean {
    for (const { bytes } of this.#streams.get(stream)?.queue ?? []) this.queuedBytes -= bytes.length;
    return this.#streams.delete(stream);
  }

  /** Takes a WINDOW_UPDATE. */
  widen(stream: number, increment: number): void {
    const outgoing = this.#streams.get(stream);
    if (stream === 0) this.#window += increment;
    else if (outgoing) outgoing.credit += increment;
    this.#flush();
  }

  /** Takes the setting INITIAL_WINDOW_SIZE. */
  setInitialWindow(size: number): void {
    this.#initialStreamWindow = size;
    this.#flush();
  }

  #enqueue(stream: number, item: Queued): void {
    if (this.#streams.get(stream)?.queue.push(item) === undefined) return;
    this.queuedBytes += item.bytes.length;
    this.#flush();
  }

  #flush(): void {
    const frames: Uint8Array[] = [];
    for (const [id, stream] of this.#streams) {
      for (let frame; (frame = this.#nextFrame(id, stream));) frames.push(frame);
    }
    if (frames.length > 0) this.write(concat(frames));
  }

  /** The next frame of a stream, if there is one that may be sent. */
  #nextFrame(id: number, stream: OutgoingStream): Uint8Array | undefined {
    const [item] = stream.queue;
    if (item === undefined) return undefined;
    const { kind, bytes, ends } = item;
    const room = Math.min(this.#window, this.#initialStreamWindow + stream.credit, DEFAULT_MAX_FRAME_BYTES);
    const size = kind === "headers" ? bytes.length : Math.min(bytes.length, Math.max(room, 0));
    const isLast = size === bytes.length;
    if (size === 0 && !isLast) return undefined;
    this.queuedBytes -= size;
    item.bytes = bytes.subarray(size);
    if (isLast) stream.queue.shift();
    if (isLast && ends) this.drop(id);
    if (kind === "headers") return bytes;
    this.#window -= size;
    stream.credit -= size;
    return buildFrame("DATA", isLast && ends ? FLAGS.endStream : 0, id, bytes.subarray(0, size));
  }
}
