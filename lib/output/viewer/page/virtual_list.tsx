import type { ComponentChild, HTMLAttributes } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { useRedraw, useSize } from "./hooks.tsx";

/** Rows drawn beyond each edge, so that scrolling shows no blank. */
const SPARE_ROWS = 8;

interface Props {
  count: number;
  /** In pixels. */
  rowHeight: number;
  row(index: number): ComponentChild;
  /** A row that is scrolled into view whenever `key` or the height of the list changes. */
  reveal?: { index: number; key: unknown };
  /** Whether to stay at the end as rows are added, until the user scrolls away. */
  follows?: boolean;
  /** How many rows have left the front so far. The others stay where they are on the screen. */
  dropped?: number;
  attributes: HTMLAttributes<HTMLDivElement>;
}

/** A list that has elements only for the rows in view. */
export function VirtualList({ count, rowHeight, row, reveal, follows, dropped = 0, attributes }: Props) {
  const element = useRef<HTMLDivElement>(null);
  const { height } = useSize(element);
  const redraw = useRedraw();
  const state = useRef({ top: 0, isAtEnd: true, dropped, height, revealed: undefined as unknown }).current;

  const maxTop = Math.max(count * rowHeight - height, 0);
  const before = state.top;
  let top = follows && state.isAtEnd ? maxTop : before - Math.max(dropped - state.dropped, 0) * rowHeight;
  if (
    height > 0 && reveal !== undefined && reveal.index >= 0 &&
    (reveal.key !== state.revealed || height !== state.height)
  ) {
    top = topToShow(reveal.index * rowHeight, rowHeight, top, height);
    state.revealed = reveal.key;
  }
  if (reveal === undefined) state.revealed = undefined;
  state.top = top = Math.min(Math.max(top, 0), maxTop);
  Object.assign(state, { dropped, height });
  useLayoutEffect(() => void (top !== before && (element.current!.scrollTop = top)));
  useLayoutEffect(() => void (state.isAtEnd = follows ?? false), [follows]);

  function onScroll(): void {
    const { scrollTop } = element.current!;
    if (Math.abs(scrollTop - state.top) < 1) return;
    state.top = scrollTop;
    state.isAtEnd = scrollTop >= maxTop - rowHeight / 2;
    redraw();
  }

  const first = Math.max(Math.floor(top / rowHeight) - SPARE_ROWS, 0);
  const end = Math.min(Math.ceil((top + height) / rowHeight) + SPARE_ROWS, count);
  return (
    <div {...attributes} ref={element} onScroll={onScroll} data-scrolls>
      <div
        style={{
          height: `${count * rowHeight}px`,
          paddingTop: `${first * rowHeight}px`,
          "--row": `${rowHeight}px`,
        }}
      >
        {Array.from({ length: Math.max(end - first, 0) }, (_, i) => row(first + i))}
      </div>
    </div>
  );
}

/** A row that is near moves just into view, and a distant one to the middle. */
function topToShow(rowTop: number, rowHeight: number, top: number, height: number): number {
  const nearest = Math.min(Math.max(top, rowTop + rowHeight - height), rowTop);
  return Math.abs(nearest - top) > height / 2 ? rowTop - (height - rowHeight) / 2 : nearest;
}
