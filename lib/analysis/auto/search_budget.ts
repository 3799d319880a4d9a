/** Searching for a framing is expensive, so it gets rarer as it goes on finding nothing. */

import { type CachedDetection, SHORT_CONNECTION_BYTES } from "./detection_cache.ts";
import { type SampleBuffer, TINY_READ_BYTES, type Trigger } from "./sample_buffer.ts";
import { SAMPLE_SIZES } from "./timing.ts";

/** After this many connections to one server have ended undecided, most short ones are not searched. */
const MAX_UNDECIDED_CONNECTIONS = 12;

/** Once other samples of a server have been searched this often in vain, a sample must grow by a factor between searches. */
const MAX_OTHER_SEARCHES = 8;
const SPARING_GROWTH = 4;

/** After this many searches of one server's connections have found nothing, few are made as bytes come. */
const MAX_EAGER_SEARCHES = 256;
/** One in this many is then made. It is a prime, so that it does not keep to one place in a repeating pattern. */
const RARE_SEARCH_INTERVAL = 61;

/** Whether this is the first, second, fourth, eighth and so on. */
function isPowerOfTwo(times: number): boolean {
  return (times & (times - 1)) === 0;
}

/** Limits the searches of one sample, so that their total stays small however the bytes arrive. */
export class SearchBudget {
  /** How many searches there have been, and the sample's size at the last, while bytes arrived and in silence. */
  readonly #spent = { arriving: { searches: 0, size: 0 }, silent: { searches: 0, size: 0 } };

  /** `failures` is how much of the stream was given up on just before, in samples of the first size. */
  constructor(readonly buffer: SampleBuffer, readonly cached: CachedDetection, readonly failures: number) {}

  /** Whether a search may be made now. If so, it is counted. */
  allows(trigger: Trigger): boolean {
    if (trigger === "peer") return false;
    const { buffer, cached, failures } = this;
    const isShort = buffer.bytes.length - buffer.fresh <= SHORT_CONNECTION_BYTES;
    const undecided = cached.undecidedConnections;
    if (isShort && undecided > MAX_UNDECIDED_CONNECTIONS && !isPowerOfTwo(undecided)) return false;
    if (trigger === "arriving" && failures > 0) return false;
    if (!isPowerOfTwo(failures) || !this.#hasGrownEnough(trigger)) return false;
    const attempts = ++cached.fruitlessSearches;
    return trigger === "full" || trigger === "ended" || attempts <= MAX_EAGER_SEARCHES ||
      attempts % RARE_SEARCH_INTERVAL === 0;
  }

  /** The first few searches are free. Each later one needs the sample to have grown by a factor. */
  #hasGrownEnough(trigger: Exclude<Trigger, "peer">): boolean {
    const { bytes, readEnds } = this.buffer;
    if (trigger === "full") this.#spent.arriving.size = bytes.length;
    if (trigger === "full" || trigger === "ended") return true;
    const { arriving, silent } = this.#spent;
    const isSparing =
      this.cached.fruitlessSearches - arriving.searches - silent.searches > MAX_OTHER_SEARCHES;
    if (isSparing && trigger === "arriving") return false;
    const spent = this.#spent[trigger];
    const [free, growth] = isSparing ? [0, SPARING_GROWTH] : trigger === "silent" ? [16, 1.25] : [6, 2];
    const isTinyRead = trigger === "arriving" && bytes.length - (readEnds.at(-2) ?? 0) <= TINY_READ_BYTES;
    const isFree = spent.searches < free && !isTinyRead && bytes.length <= SAMPLE_SIZES[0];
    if (!isFree && bytes.length < Math.max(spent.size * growth, 32)) return false;
    spent.searches++;
    spent.size = bytes.length;
    return true;
  }
}
