/** Waits that end after a timeout, or when a signal is aborted. */

import { MAX_TIMER_MS } from "./units.ts";

/** The promise's result; or undefined after `ms`, or as soon as `signal` is aborted. */
export function withTimeout<T>(
  ms: number,
  promise: Promise<T> | undefined,
  signal?: AbortSignal,
): Promise<T | undefined> {
  const { promise: first, resolve, reject } = Promise.withResolvers<T | undefined>();
  const giveUp = () => resolve(undefined);
  const timer = setTimeout(giveUp, Math.min(ms, MAX_TIMER_MS));
  if (signal?.aborted) giveUp();
  signal?.addEventListener("abort", giveUp);
  promise?.then(resolve, reject);
  return first.finally(() => {
    clearTimeout(timer);
    signal?.removeEventListener("abort", giveUp);
  });
}

/** Resolves after `ms`, or as soon as `signal` is aborted. */
export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return withTimeout(ms, undefined, signal);
}

/** The items until `signal` is aborted. A pending `next()` is then abandoned, since a read of stdin cannot be cancelled. */
export function untilAborted<T>(items: AsyncIterable<T>, signal: AbortSignal): AsyncIterable<T> {
  const iterator = items[Symbol.asyncIterator]();
  const ended = { done: true, value: undefined } as const;
  let waiting: ((result: IteratorResult<T>) => void) | undefined;
  const abandon = () => waiting?.(ended);
  signal.addEventListener("abort", abandon);
  function give(result: IteratorResult<T>): IteratorResult<T> {
    // The first event that has a listener costs over a millisecond, which a small file should not pay.
    if (result.done) signal.removeEventListener("abort", abandon);
    return result;
  }
  const next = () =>
    new Promise<IteratorResult<T>>((resolve, reject) => {
      if (signal.aborted) resolve(ended);
      else iterator.next().then(give).then(waiting = resolve, reject);
    });
  return { [Symbol.asyncIterator]: () => ({ next }) };
}
