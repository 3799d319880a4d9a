/** Collects garbage sooner than V8 would, in the two loads where that matters. `gc` is there with its flag --expose-gc. */

const MiB = 2 ** 20;

/** A flood may leave 150 MB of dead copies behind. They are collected each time that this much has been copied. */
const MAX_COPIED = 20 * MiB;

/**
 * With thousands of peers the heap is large, and V8's gradual collection lets it grow by half again while it works. So
 * beyond this size it is collected in one go, whenever it has grown by a tenth.
 */
const [LARGE_HEAP, GROWTH] = [48 * MiB, 1.1];
const EVENTS_A_LOOK = 512;

let copied = 0;
let events = 0;
/** The least that the heap has held since the last collection. */
let settled = 0;

function collect(): void {
  (globalThis as { gc?: () => void }).gc?.();
}

/** Notes that this many bytes of traffic were copied. */
export function noteCopy(size: number): void {
  if ((copied += size) < MAX_COPIED) return;
  copied = 0;
  collect();
}

/** Notes that something happened on a socket. */
export function noteEvent(): void {
  if (++events < EVENTS_A_LOOK) return;
  events = 0;
  const { heapUsed } = Deno.memoryUsage();
  if (heapUsed > Math.max(LARGE_HEAP, settled * GROWTH)) {
    collect();
    settled = Deno.memoryUsage().heapUsed;
  } else settled = Math.min(settled, heapUsed);
}
