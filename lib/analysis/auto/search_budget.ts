/** Searching for a framing is expensive, so it gets rarer as it goes on finding nothing. */

import { isPowerOfTwo, SHORT_CONNECTION_BYTES } from "./detection_cache.ts";
import type { SampleBuffer, Trigger } from "./sample_buffer.ts";
import type { AutoScope } from "./scope.ts";
import { SAMPLE_SIZES } from "./timing.ts";

/** A sample with more reads than this is not short, however few its bytes. */
const MAX_SHORT_SAMPLE_READS = 3;

/** A sample that has this many reads, and more than a few bytes, gains little from one more read. */
const MANY_READS = 16;

/** How many searches of a sample are free, and by what factor it must have grown for each later one. */
interface Schedule {
  free: number;
  growth: number;
}

const WHILE_ARRIVING: Schedule = { free: 6, growth: 2 };
const AT_PAUSES: Schedule = { free: 16, growth: 1.25 };
const AFTER_MANY_READS: Schedule = { free: 6, growth: 2 };
/** From the middle of a stream, a few reads seldom decide anything, and one more does not either. They wait for a pause. */
const WHILE_ARRIVING_MIDSTREAM: Schedule = { free: 1, growth: 2 };
/** For a server whose samples keep showing nothing. They are then searched only at pauses. */
const SPARING: Schedule = { free: 0, growth: 4 };

/** The searches become sparing once other samples of the server have been searched in vain more often than this. */
const MAX_OTHER_SEARCHES = 8;

/** After this many searches of one server's connections have found nothing, few are made as bytes come. */
const MAX_EAGER_SEARCHES = 256;
/** One in this many is then made. It is a prime, so that it does not keep to one place in a repeating pattern. */
const RARE_SEARCH_INTERVAL = 61;

/** Limits the searches of one sample, so that their total stays small however the bytes arrive. */
export class SearchBudget {
  /** How many searches there have been, and the sample's size at the last, while bytes arrived and in silence. */
  readonly #spent = { arriving: { searches: 0, size: 0 }, silent: { searches: 0, size: 0 } };

  /** `failures` is how much of the stream was given up on just before, in samples of the first size. */
  constructor(readonly scope: AutoScope, readonly buffer: SampleBuffer, readonly failures: number) {}

  /** Whether the sample is a few small reads from a connection. */
  get isShort(): boolean {
    const reads = this.buffer.readEnds.length;
    return this.#hasFewBytes && reads > 0 && reads <= MAX_SHORT_SAMPLE_READS;
  }

  /** Whether the sample is short, and the run has no searches left for such samples. */
  get isExhausted(): boolean {
    return this.isShort && this.scope.shortSearches.isExhausted(this.scope.context);
  }

  get #hasFewBytes(): boolean {
    return this.buffer.bytes.length - this.buffer.fresh <= SHORT_CONNECTION_BYTES;
  }

  /** Whether a search may be made now. If so, it is counted. */
  allows(trigger: Trigger): boolean {
    const { scope: { cached, shortSearches }, failures } = this;
    if (trigger === "peer" || (trigger === "arriving" && failures > 0) || !isPowerOfTwo(failures)) {
      return false;
    }
    if ((this.#hasFewBytes && !cached.isWorthSearching) || this.isExhausted) return false;
    if (trigger === "full") this.#spent.arriving.size = this.buffer.bytes.length;
    const isLastChance = trigger === "full" || trigger === "ended";
    if (!isLastChance && !this.#hasGrownEnough(trigger)) return false;
    const attempts = ++cached.fruitlessSearches;
    if (!isLastChance && attempts > MAX_EAGER_SEARCHES && attempts % RARE_SEARCH_INTERVAL > 0) return false;
    if (this.isShort) shortSearches.spendToken();
    return true;
  }

  /** The first few searches are free. Each later one needs the sample to have grown by a factor. */
  #hasGrownEnough(trigger: "arriving" | "silent"): boolean {
    const schedule = this.#scheduleFor(trigger);
    if (schedule === undefined) return false;
    const { bytes, endsWithTinyRead } = this.buffer;
    const spent = this.#spent[trigger];
    const isFree = spent.searches < schedule.free && !(trigger === "arriving" && endsWithTinyRead) &&
      bytes.length <= SAMPLE_SIZES[0];
    if (!isFree && bytes.length < Math.max(spent.size * schedule.growth, 32)) return false;
    spent.searches++;
    spent.size = bytes.length;
    return true;
  }

  /** Undefined if the sample is not to be searched for this reason at all. */
  #scheduleFor(trigger: "arriving" | "silent"): Schedule | undefined {
    const { scope: { cached, context, shortSearches }, buffer: { lost, readEnds }, isShort } = this;
    const { arriving, silent } = this.#spent;
    const portKeepsFailing = shortSearches.keepFailing(context);
    if (
      portKeepsFailing || cached.fruitlessSearches - arriving.searches - silent.searches > MAX_OTHER_SEARCHES
    ) {
      return trigger === "arriving" || (portKeepsFailing && isShort) ? undefined : SPARING;
    }
    if (trigger === "silent") {
      return this.#hasFewBytes || readEnds.length <= MANY_READS ? AT_PAUSES : AFTER_MANY_READS;
    }
    if (!lost) return WHILE_ARRIVING;
    return isShort ? undefined : WHILE_ARRIVING_MIDSTREAM;
  }
}
