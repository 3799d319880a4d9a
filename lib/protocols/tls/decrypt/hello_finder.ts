/** Finds the ClientHello of a connection: at its start, or after the plain text with which it asks for an upgrade. */

import { concat } from "../../../core/bytes.ts";
import type { TrafficEvent } from "../../../engine/traffic/events.ts";
import { CLIENT_HELLO, HANDSHAKE, helloAt } from "../frame.ts";

type DataEvent = TrafficEvent & { kind: "data" };

/** An upgrade comes within this many bytes of a direction. Later, a hello is more likely a part of some payload. */
const MAX_PLAIN_BYTES = 64 * 1024;

/** Bytes that may begin a hello are held for the rest of it. Within a read, fewer than these are too common. */
const MIN_PREFIX_BYTES = 3;

export class HelloFinder {
  readonly #seen = { c2s: 0, s2c: 0 };
  /** The bytes that may be the beginning of a hello. */
  #held: DataEvent | undefined;

  get isHolding(): boolean {
    return this.#held !== undefined;
  }

  /** Gives the events that are plain to `pass`. Returns the bytes from the start of a hello, if it finds one. */
  read(event: TrafficEvent, pass: (event: TrafficEvent) => void): DataEvent | undefined {
    if (event.kind !== "data" || event.dir !== this.#held?.dir) this.release(pass);
    if (event.kind !== "data") return void pass(event);
    const room = MAX_PLAIN_BYTES - this.#seen[event.dir];
    this.#seen[event.dir] += event.bytes.length;
    const held = this.#held;
    this.#held = undefined;
    const bytes = held ? concat([held.bytes, event.bytes]) : event.bytes;
    const searched = bytes.subarray(0, Math.max(room, held ? 1 : 0));
    for (let at = 0; (at = searched.indexOf(HANDSHAKE, at)) >= 0; at++) {
      const type = helloAt(bytes, at);
      const mayBeHello = type === undefined && (at === 0 || bytes.length - at >= MIN_PREFIX_BYTES);
      if (type !== CLIENT_HELLO && !mayBeHello) continue;
      if (at > 0) pass({ ...event, bytes: bytes.subarray(0, at) });
      if (!mayBeHello) return { ...event, bytes: bytes.subarray(at) };
      this.#held = { ...event, bytes: bytes.slice(at) };
      return;
    }
    if (held) pass(held);
    pass(event);
  }

  /** Takes the bytes that it holds for plain. */
  release(pass: (event: TrafficEvent) => void): void {
    if (this.#held) pass(this.#held);
    this.#held = undefined;
  }
}
