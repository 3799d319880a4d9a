/** Plays a stream as a connection would deliver it, and judges what was shown. */

import type { Rng } from "./primitives.ts";
import type { Grade, Read, Result } from "./run.ts";

/** Each way in which messages may arrive, given a stream and the lengths of its messages. */
export const DELIVERIES: Record<string, (rng: Rng, bytes: Uint8Array, lengths: number[]) => Read[]> = {
  "a message a second": (_rng, bytes, lengths) => toReads(bytes, lengths, 1000),
  "a message a millisecond": (_rng, bytes, lengths) => toReads(bytes, lengths, 1),
  "each message in two writes": (rng, bytes, lengths) => {
    const first = rng.between(1, 4);
    const halves = toReads(
      bytes,
      lengths.flatMap((length) => [Math.min(first, length), Math.max(length - first, 0)]),
      1,
    );
    return halves.map((read, index) => ({ ...read, after: index % 2 ? 1 : 300 })).filter((read) =>
      read.bytes.length
    );
  },
  "cut anywhere": (rng, bytes) => {
    const maxRead = rng.pick([1, 7, 100, 1460]);
    const sizes = Array.from({ length: Math.min(bytes.length, 4000) }, () => rng.between(1, maxRead));
    return toReads(bytes, [...sizes, bytes.length], 0.05).filter((read) => read.bytes.length);
  },
};

/** One read for each size, `after` milliseconds apart. */
export function toReads(bytes: Uint8Array, sizes: number[], after: number): Read[] {
  let at = 0;
  return sizes.map((size) => ({ bytes: bytes.subarray(at, at += size), after }));
}

/** The same reads as requests and answers in turn, with a second between two exchanges. */
export function inTurns(reads: Read[]): Read[] {
  return reads.map(({ bytes }, turn) => ({
    bytes,
    after: turn % 2 ? 1 : 1000,
    dir: turn % 2 ? "s2c" : "c2s",
  }));
}

/**
 * A live run is right if it settles, cuts every message from then on exactly, and shows each byte once. It is wrong if
 * it ever cuts a message wrongly, even if it then corrects itself.
 */
export function judgeLive(
  { messages, problems }: Result,
  lengths: number[],
): Grade {
  const frames = new Map<number, number>();
  const total = lengths.reduce((offset, length) => (frames.set(offset, length), offset + length), 0);
  const isFramed = (layers: readonly string[]) =>
    /^(u\d|varint|decimal|hexadecimal|netstring|lines|delimiter|between|fixed|jsons|cobs|slip|oneof|ber|hdlc|dle)/
      .test(layers[0] ?? "");
  const framed = messages.filter(({ layers }) => isFramed(layers));
  const shown = messages.reduce((sum, { wire }) => sum + wire, 0) +
    problems.reduce((sum, { size }) => sum + size, 0);
  if (framed.some(({ offset, wire }) => frames.get(offset) !== wire) || shown < total) return "wrong";
  return framed.length > 0 ? "right" : "undecided";
}
