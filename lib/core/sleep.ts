/** Waits for a time, which may be Infinity. An aborted signal ends the wait early, and is not an error. */
export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve();
    // A timer of over 24 days would fire at once.
    const timer = ms >= 2 ** 31 ? undefined : setTimeout(wake, ms);
    signal?.addEventListener("abort", wake);
    function wake(): void {
      clearTimeout(timer);
      signal?.removeEventListener("abort", wake);
      resolve();
    }
  });
}
