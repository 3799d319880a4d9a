import { useRef } from "preact/hooks";
import { classes } from "./controls.tsx";
import { useSize } from "./hooks.tsx";
import type { Range } from "./tree.ts";
import { VirtualList } from "./virtual_list.tsx";

const ROW_HEIGHT = 20;
/** A pane narrower than this, in pixels, has 8 bytes a row in place of 16. */
const WIDE = 560;

interface Props {
  bytes: Uint8Array;
  marked: Range | undefined;
  /** Whether to scroll to the marked bytes. */
  reveals: boolean;
  /** Given the offset of the byte that the pointer is on, if any. */
  point(at: number | undefined): void;
  choose(at: number): void;
}

function offsetOf({ target }: Event): number | undefined {
  const at = (target as HTMLElement).dataset.at;
  return at === undefined ? undefined : Number(at);
}

/** Bytes in hex and as ASCII. */
export function HexView({ bytes, marked, reveals, point, choose }: Props) {
  const element = useRef<HTMLDivElement>(null);
  const columns = useSize(element).width < WIDE ? 8 : 16;
  const digits = Math.max(bytes.length.toString(16).length, 4);

  const cells = (start: number, text: (byte: number) => string) =>
    Array.from(bytes.subarray(start, start + columns), (byte, i) => {
      const at = start + i;
      const isMarked = marked && at >= marked.offset && at < marked.offset + marked.size;
      return (
        <span
          key={i}
          data-at={at}
          class={classes({ marked: isMarked, faint: byte === 0 || text(byte) === "·" })}
        >
          {text(byte)}
        </span>
      );
    });

  return (
    <div class="hex" ref={element} style={{ "--columns": columns }}>
      <VirtualList
        attributes={{
          "aria-label": "Bytes",
          tabIndex: 0,
          onPointerOver: (event) => point(offsetOf(event)),
          onPointerLeave: () => point(undefined),
          onClick: (event) => offsetOf(event) !== undefined && choose(offsetOf(event)!),
        }}
        count={Math.ceil(bytes.length / columns)}
        rowHeight={ROW_HEIGHT}
        reveal={marked && reveals ? { index: Math.floor(marked.offset / columns), key: marked } : undefined}
        row={(i) => (
          <div key={i} class="hex-row">
            <span class="faint">{(i * columns).toString(16).padStart(digits, "0")}</span>
            <span class="digits">{cells(i * columns, (byte) => byte.toString(16).padStart(2, "0"))}</span>
            <span class="ascii">
              {cells(i * columns, (byte) => byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : "·")}
            </span>
          </div>
        )}
      />
    </div>
  );
}
