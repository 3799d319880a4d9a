import type { RefObject } from "preact";
import { useEffect, useLayoutEffect, useMemo, useReducer, useRef, useState } from "preact/hooks";
import type { Expression } from "../../../engine/expressions/expression.ts";
import { Matches } from "./matches.ts";
import type { Store } from "./store.ts";

/** Gives a function that draws the component again. */
export function useRedraw(): () => void {
  return useReducer<number, void>((version) => version + 1, 0)[1];
}

/** Draws the component again when the store changes, once a frame at most. */
export function useStore(store: Store): void {
  const redraw = useRedraw();
  useLayoutEffect(() => {
    let frame: number | undefined;
    store.onChange = () => frame ??= requestAnimationFrame(() => (frame = undefined, redraw()));
  }, [store]);
}

/** The items that pass so far. The component is drawn again until all have been tested. */
export function useMatches(store: Store, expression?: Expression, conn?: number): Matches {
  const matches = useMemo(() => new Matches(store, expression, conn), [store, expression, conn]);
  const redraw = useRedraw();
  matches.advance();
  useEffect(() => void (matches.isComplete || redraw()));
  return matches;
}

/** The inner size of an element, which follows the layout. */
export function useSize(element: RefObject<HTMLElement | null>): { width: number; height: number } {
  const [size, setSize] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const target = element.current!;
    const measure = () => setSize({ width: target.clientWidth, height: target.clientHeight });
    const observer = new ResizeObserver(measure);
    observer.observe(target);
    measure();
    return () => observer.disconnect();
  }, []);
  return size;
}

/** A reference to what the last drawing gave, for callbacks that outlive it. */
export function useLatest<T>(value: T): { readonly current: T } {
  const latest = useRef(value);
  latest.current = value;
  return latest;
}

/** What to do for each key, by its `KeyboardEvent.key`. */
export type Keys = Record<string, () => void>;

/** Runs a key's action, unless the key is being typed, pressed on a control or used with a modifier. */
export function handleKey(event: KeyboardEvent, keys: Keys): void {
  const { key, target, ctrlKey, metaKey, altKey, defaultPrevented } = event;
  if (defaultPrevented || ctrlKey || metaKey || altKey || !Object.hasOwn(keys, key)) return;
  if (target instanceof HTMLInputElement && (target.type === "text" || key.length > 1)) return;
  if (target instanceof HTMLButtonElement && (key === " " || key === "Enter")) return;
  event.preventDefault();
  keys[key]();
}

/** Handles keys wherever the focus is, after the element that has it. */
export function useKeys(keys: Keys): void {
  const latest = useLatest(keys);
  useLayoutEffect(() => {
    const listener = (event: KeyboardEvent) => {
      if (document.querySelector("dialog[open]") === null) handleKey(event, latest.current);
    };
    addEventListener("keydown", listener);
    return () => removeEventListener("keydown", listener);
  }, []);
}

const PAGE_ROWS = 15;

/** The keys that move through a list. `at` is -1 if nothing is chosen. */
export function listKeys(at: number, count: number, choose: (index: number) => void): Keys {
  const to = (index: number) => () => count > 0 && choose(Math.min(Math.max(index, 0), count - 1));
  const up = to(at < 0 ? count - 1 : at - 1);
  return {
    ...{ ArrowDown: to(at + 1), j: to(at + 1), ArrowUp: up, k: up },
    ...{ PageDown: to(at + PAGE_ROWS), PageUp: to(at - PAGE_ROWS), Home: to(0), End: to(count - 1) },
  };
}
