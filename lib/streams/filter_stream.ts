import type { Entry } from "../engine/traffic/entries.ts";
import { SPACER } from "./traffic_decode_stream.ts";

/** Decides which entries go on, and when there have been enough. */
export interface Selector {
  /** Whether the entry goes on. It is asked once for each, in order. */
  select(entry: Entry): boolean;
  /** Once this is true, the stream ends, and those before it are cancelled. */
  readonly done?: boolean;
  /** Called for an empty batch: all the entries of the events before it have been seen. */
  checkpoint?(): void;
}

async function selectorFor(where: string): Promise<Selector> {
  const expression = (await import("../engine/expressions/expression.ts")).parseExpression(where);
  return { select: (entry) => expression.matches(entry) };
}

/** The entries that go on. Usually they all do, and then the batch is not copied. */
function selectFrom(entries: Entry[], selector: Selector): Entry[] {
  let next = 0;
  while (next < entries.length && !selector.done && selector.select(entries[next])) next++;
  if (next === entries.length) return entries;
  const selected = entries.slice(0, next);
  while (++next < entries.length && !selector.done) {
    if (selector.select(entries[next])) selected.push(entries[next]);
  }
  return selected;
}

/**
 * Keeps the entries for which an expression holds, as `--where` does. A mistake in it errors the stream with a
 * {@linkcode UsageError}.
 *
 * @example
 * ```ts
 * import { FilterStream, readCapture, TrafficDecodeStream } from "@framecat/framecat";
 * import { assertEquals } from "@std/assert";
 *
 * const logins = readCapture((await Deno.open("examples/chat.pcapng")).readable)
 *   .pipeThrough(new TrafficDecodeStream())
 *   .pipeThrough(new FilterStream('value.op == "login"'));
 *
 * assertEquals((await Array.fromAsync(logins)).flat().length, 1);
 * ```
 */
export class FilterStream extends TransformStream<Entry[], Entry[]> {
  /** Takes an expression, or a selector of your own. */
  constructor(where: string | Selector) {
    let selector: Selector;
    super({
      async start() {
        selector = typeof where === "string" ? await selectorFor(where) : where;
      },
      transform(entries, controller) {
        if (entries === SPACER) return;
        if (entries.length === 0) return selector.checkpoint?.();
        const selected = selectFrom(entries, selector);
        if (selected.length > 0) controller.enqueue(selected);
        if (selector.done) controller.terminate();
      },
    });
  }
}
