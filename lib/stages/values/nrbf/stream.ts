/** Cuts serialized objects from a stream, and finds the next one after one that is damaged or cut short. */

import { indexOfBytes, startsWith } from "../../../core/bytes.ts";
import { DataError } from "../../../core/errors.ts";
import { count } from "../../../core/units.ts";
import { skipToMark } from "../../framing/start_mark.ts";
import type { FrameInput } from "../../../engine/stage/framer.ts";
import type { Reader } from "../../../engine/stage/input.ts";
import { NrbfReader, type Resumable } from "./reader.ts";
import type { ObjectGraph } from "./model.ts";
import { readGraph } from "./records.ts";

/** What BinaryFormatter begins every object with: root 1, no headers, version 1.0. */
const HEADER = Uint8Array.fromHex("00" + "01000000" + "ffffffff" + "01000000" + "00000000");

/** The offset of the version in a header. Other writers, and remoting, choose other ids before it. */
const VERSION_OFFSET = 9;

/**
 * Resyncing at a header means reading bytes again. To stay linear, at most this many times the stream's length
 * is reread.
 */
const MAX_REREAD_RATIO = 8;

const SKIP_REASON = "that belong to no NRBF object";

/** Cuts the objects of one stream. */
export class ObjectReader implements Reader {
  readonly #input: FrameInput;
  readonly #deliver: (length: number, graph: ObjectGraph) => void;
  /** The object in progress, and what was wrong with it. */
  #attempt: { reader: NrbfReader; steps: Resumable<ObjectGraph>; error?: DataError } | undefined;
  #resyncing = false;
  #rereadBytes = 0;

  /** `deliver` must read the `length` bytes that it is told of. */
  constructor(input: FrameInput, deliver: (length: number, graph: ObjectGraph) => void) {
    this.#input = input;
    this.#deliver = deliver;
  }

  step(): boolean {
    if (!this.#attempt) return this.#begin();
    const input = this.#input;
    const attempt = this.#attempt;
    if (attempt.error) return this.#recover(attempt.reader, attempt.error);
    attempt.reader.cursor.extend(input.unread);
    try {
      const { done, value: graph } = attempt.steps.next();
      if (!done) return false;
      this.#attempt = undefined;
      this.#deliver(attempt.reader.at, graph);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      attempt.error = error;
    }
    return true;
  }

  end(): void {
    const input = this.#input;
    // An object that still waits for bytes may have read later objects as its own data.
    while (input.available > 0) {
      if (this.step()) continue;
      if (!this.#attempt || !this.#cutAtHeader(this.#attempt.reader, input.available)) break;
    }
    // A last zero byte is the end of padding, not the start of a header.
    if (this.#resyncing && input.available === 1) input.skip(1, SKIP_REASON);
  }

  gap(): void {
    this.#attempt = undefined;
    this.#resyncing = false;
  }

  #begin(): boolean {
    const input = this.#input;
    if (this.#resyncing && !skipToMark(input, HEADER, SKIP_REASON)) return false;
    const first = input.unread.subarray(0, HEADER.length);
    if (first[0] === HEADER[0] && first.length < HEADER.length) return false;
    const versioned = first[0] === HEADER[0] &&
      startsWith(first, HEADER.subarray(VERSION_OFFSET), VERSION_OFFSET);
    // The second test lets a header that was itself cut short be reported as that.
    this.#resyncing = !versioned && !startsWith(first, HEADER.subarray(0, 2));
    if (this.#resyncing) return true;
    input.reportSkipped();
    const reader = new NrbfReader(input.unread, input.context.limits);
    this.#attempt = { reader, steps: readGraph(reader, input.context.limits) };
    return true;
  }

  /** Reports an error. If another header begins in the bytes that were read, the object was cut short there instead. */
  #recover(reader: NrbfReader, error: DataError): boolean {
    const input = this.#input;
    const searchBytes = reader.at + HEADER.length - 1;
    if (this.#cutAtHeader(reader, searchBytes)) return true;
    for (let at = Math.max(input.available - HEADER.length + 1, 1); at < reader.at && !input.ended; at++) {
      if (startsWith(HEADER, input.unread.subarray(at))) return false;
    }
    input.reject(reader.at, error);
    this.#attempt = undefined;
    this.#resyncing = true;
    return true;
  }

  /** Reports the bytes before the next header, if one lies within the first `searchBytes` bytes. */
  #cutAtHeader(reader: NrbfReader, searchBytes: number): boolean {
    const input = this.#input;
    if (this.#rereadBytes > MAX_REREAD_RATIO * (input.offset + reader.at)) return false;
    const received = indexOfBytes(input.unread.subarray(0, searchBytes), HEADER, 1);
    if (received < 0) return false;
    this.#rereadBytes += reader.at - reader.skippedBytes;
    this.#attempt = undefined;
    const message = `An NRBF object was cut short: the next one begins after ${count(received, "byte")}`;
    input.reject(received, new DataError("truncated", message), { received });
    return true;
  }
}
