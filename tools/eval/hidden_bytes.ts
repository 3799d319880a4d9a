/** Checks that frames which differ on the wire give different records. */

import type { MessageRecord } from "../../lib/engine/traffic/records.ts";
import { framedStream } from "./framed.ts";
import type { Measurement } from "./measures.ts";
import { join, Rng } from "./primitives.ts";
import { decode } from "./run.ts";

/** How many changed copies of its last frame each stream is given. */
const COPIES = 6;

/** These payloads have bits that mean nothing, such as padding, so a changed bit may rightly give the same record. */
const ENCODED_PAYLOADS = / (zlib|gzip|deflate|base64|mixed) /;

/** All that a record shows of its frame's content. */
export function visibleOf({ wire, summary, header, value, hex }: MessageRecord): string {
  return JSON.stringify([wire, summary, header, value, hex]);
}

/** Describes two frames of one stream that differ and yet look the same; undefined if there are none. */
export function findLookalikes(stream: Uint8Array, messages: MessageRecord[]): string | undefined {
  // A frame may hold several messages, which together are its record.
  const frames = Map.groupBy(messages, ({ offset }) => offset);
  const seen = new Map<string, { offset: number; hex: string }>();
  for (const [offset, own] of frames) {
    const visible = own.map(visibleOf).join();
    const frame = { offset, hex: stream.subarray(offset, offset + own[0].wire).toHex() };
    const earlier = seen.get(visible) ?? frame;
    if (earlier.hex !== frame.hex) return `offsets ${earlier.offset} and ${offset} are both ${visible}`;
    seen.set(visible, earlier);
  }
}

/** Copies of a frame, each with a bit changed in one of its first or last bytes, where headers and trailers are. */
function changedCopies(rng: Rng, frame: Uint8Array): Uint8Array[] {
  return Array.from({ length: COPIES }, () => {
    const at = rng.chance(0.7)
      ? rng.between(0, Math.min(frame.length - 1, 23))
      : -rng.between(1, Math.min(frame.length, 4));
    return frame.with(at, frame.at(at)! ^ 1);
  });
}

/** The generated streams, each followed by changed copies of its last frame. */
export async function changedFrames(seeds: number[]): Promise<Measurement> {
  const misses: string[] = [];
  for (const seed of seeds) {
    const { bytes, lengths, recipe } = framedStream(seed);
    const last = bytes.subarray(-lengths.at(-1)!);
    const stream = ENCODED_PAYLOADS.test(recipe) ? bytes : join(bytes, ...changedCopies(new Rng(seed), last));
    const { messages, detected } = await decode(stream);
    const lookalikes = findLookalikes(stream, messages);
    if (lookalikes) misses.push(`seed ${seed}, ${recipe}, as ${detected?.as}: ${lookalikes.slice(0, 200)}`);
  }
  const result = `in ${misses.length} of ${seeds.length} streams`;
  return {
    name: "Different frames that look alike",
    result,
    target: "none at all",
    met: misses.length === 0,
    misses,
  };
}
