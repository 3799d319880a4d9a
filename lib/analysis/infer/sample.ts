/** The messages that are kept for inference, in bounded memory, however long the run. */

import type { Sampled } from "./fields.ts";

/** Longer messages are not kept. */
export const MAX_MESSAGE_BYTES = 64 * 1024;
/** The most messages of one size and stream that are kept. */
export const MAX_MESSAGES = 2048;
/** The most memory for all messages, each counted with the objects that hold it. */
export const MAX_SAMPLE_BYTES = 16 * 1024 * 1024;
const OVERHEAD_BYTES = 256;
const MAX_SIZES = 4096;

/** Messages are kept in runs of this many, so that steps from one to the next can be seen. */
const RUN_MESSAGES = 64;

export interface KeptMessage extends Sampled {
  /** Its place among all messages. */
  order: number;
  /** How many messages it stands for. */
  weight: number;
}

/** The messages of one size. Every `stride`th run of them is kept, so the sample covers the whole of the traffic. */
class SizeSample {
  seen = 0;
  stride = 1;
  kept: (Omit<KeptMessage, "weight"> & { run: number })[] = [];

  constructor(readonly size: number) {}

  get bytes(): number {
    return this.kept.length * (this.size + OVERHEAD_BYTES);
  }

  /** Drops every second run, or half of the only one. */
  halve(): void {
    this.stride *= 2;
    const runs = this.kept.filter(({ run }) => run % this.stride === 0);
    this.kept = runs.length < this.kept.length ? runs : runs.slice(0, runs.length >> 1);
  }
}

export class Sample {
  readonly #streams = new Map<string, Map<number, SizeSample>>();
  readonly #all: SizeSample[] = [];
  #refused = 0;
  #bytes = 0;
  #order = 0;

  /** Messages with the same `stream` are analysed together. */
  add(stream: string, bytes: Uint8Array, seconds: number | undefined): void {
    const sample = this.#sampleFor(stream, bytes.length);
    if (sample === undefined) return void this.#refused++;
    const run = Math.floor(sample.seen++ / RUN_MESSAGES);
    if (run % sample.stride !== 0) return;
    // The bytes are a view of a whole read, which a copy lets go.
    sample.kept.push({ bytes: new Uint8Array(bytes), seconds, order: this.#order++, run });
    this.#bytes += bytes.length + OVERHEAD_BYTES;
    if (sample.kept.length > MAX_MESSAGES) this.#halve(sample);
    while (this.#bytes > MAX_SAMPLE_BYTES) {
      this.#halve(this.#all.reduce((largest, next) => next.bytes > largest.bytes ? next : largest));
    }
  }

  /** How many messages have a size of which none is kept, since it is too large or there was no room. */
  get omitted(): number {
    return this.#all.reduce((sum, { kept, seen }) => kept.length === 0 ? sum + seen : sum, this.#refused);
  }

  /** The messages of each stream, in the order of their arrival. */
  *streams(): Generator<[stream: string, messages: KeptMessage[]]> {
    for (const [stream, sizes] of this.#streams) {
      const messages = [...sizes.values()].flatMap(({ kept, seen }) =>
        kept.map((message) => ({ ...message, weight: seen / kept.length }))
      );
      yield [stream, messages.sort((a, b) => a.order - b.order)];
    }
  }

  #sampleFor(stream: string, size: number): SizeSample | undefined {
    let sample = this.#streams.get(stream)?.get(size);
    if (sample === undefined && size <= MAX_MESSAGE_BYTES && this.#all.length < MAX_SIZES) {
      this.#all.push(sample = new SizeSample(size));
      this.#streams.getOrInsertComputed(stream, () => new Map()).set(size, sample);
    }
    return sample;
  }

  #halve(sample: SizeSample): void {
    this.#bytes -= sample.bytes;
    sample.halve();
    this.#bytes += sample.bytes;
  }
}
