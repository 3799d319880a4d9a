/** Sizes and durations as people write them. */

const BYTES_PER_UNIT: Record<string, number> = {
  "": 1,
  k: 1e3,
  m: 1e6,
  g: 1e9,
  ki: 2 ** 10,
  mi: 2 ** 20,
  gi: 2 ** 30,
};
const MS_PER_UNIT: Record<string, number> = { us: 1e-3, ms: 1, "": 1e3, s: 1e3, m: 6e4, min: 6e4, h: 36e5 };

/** Bytes for `512`, `64KiB` or `1.5MB`; undefined for anything else. `k`, `M` and `G` are powers of ten. */
export function parseSize(text: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?) ?((?:[kmg]i?)?)b?$/i.exec(text);
  const size = match ? Number(match[1]) * BYTES_PER_UNIT[match[2].toLowerCase()] : NaN;
  return size <= Number.MAX_SAFE_INTEGER ? Math.round(size) : undefined;
}

/** Milliseconds for `250ms`, `5s`, `2m` or a bare number of seconds; undefined for anything else. */
export function parseDuration(text: string): number | undefined {
  const match = /^(\d*\.?\d+) ?(us|ms|s|min|m|h|)$/.exec(text);
  return match ? Number(match[1]) * MS_PER_UNIT[match[2]] : undefined;
}

/** A timer that is given more than this, which is 24 days, fires at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** Like {@linkcode parseDuration}, for a time that a timer is to wait. */
export function parseDelay(text: string): number | undefined {
  const ms = parseDuration(text);
  return ms && Math.min(ms, MAX_TIMER_MS);
}

/** `118 B`, `87.9 KiB`, `64 MiB`. Counts below 10,000 stay exact. */
export function formatSize(bytes: number): string {
  if (bytes < 10_000) return `${bytes} B`;
  const power = Math.min(Math.floor(Math.log2(bytes) / 10), 4);
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

/** `250ms`, `1.5s`. */
export function formatDuration(ms: number): string {
  return ms < 1000 ? `${Math.round(ms)}ms` : `${Number((ms / 1000).toFixed(1))}s`;
}

/** `1 byte`, `2 bytes`. */
export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}
