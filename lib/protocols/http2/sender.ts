/** Sends the frames of our own end of a connection in order, and holds DATA back until the peer's windows allow it. */

import { concat } from "../../core/bytes.ts";
import { buildFrame, type FieldList, headerFrames } from "./encode.ts";
import { DEFAULT_MAX_FRAME_BYTES, FLAGS } from "./frame.ts";

/** The window of a connection, and of each stream, before any setting or update. */
export const INITIAL_WINDOW_BYTES = 65535;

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
