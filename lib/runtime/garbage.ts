/**
 * Collects garbage sooner than V8 would, under the two loads where that matters. It needs the global `gc`, which
 * every build has through V8's flag --expose-gc. In a program that lacks the flag, V8 keeps its own schedule.
 */

const MiB = 2 ** 20;

/** A flood of traffic can leave 150 MB of dead copies behind, so they are collected after this many bytes. */
const MAX_COPIED_BYTES = 20 * MiB;

/**
 * With thousands of peers the heap is large, and V8's incremental collection lets it grow by half while it works. So
 * beyond this size the heap is collected in one go, whenever it has grown by {@linkcode MAX_HEAP_GROWTH}.
 */
const LARGE_HEAP_BYTES = 48 * MiB;
const MAX_HEAP_GROWTH = 1.1;
const EVENTS_PER_HEAP_CHECK = 512;

let copiedBytes = 0;
let events = 0;
/** The smallest size that the heap has had since the last collection. */
let baselineBytes = 0;

function collect(): void {
  (globalThis as { gc?: () => void }).gc?.();
}

/** Notes that this many bytes of traffic were copied. */
export function noteCopy(size: number): void {
  if ((copiedBytes += size) < MAX_COPIED_BYTES) return;
  copiedBytes = 0;
  collect();
}

/** Notes that something happened on a socket. */
export function noteEvent(): void {
  if (++events < EVENTS_PER_HEAP_CHECK) return;
  events = 0;
  const { heapUsed } = Deno.memoryUsage();
  if (heapUsed > Math.max(LARGE_HEAP_BYTES, baselineBytes * MAX_HEAP_GROWTH)) {
    collect();
    baselineBytes = Deno.memoryUsage().heapUsed;
  } else baselineBytes = Math.min(baselineBytes, heapUsed);
}
