import { useEffect, useRef, useState } from "preact/hooks";
import { contentOf } from "../../../core/content.ts";
import { bytesOf, wordsFor } from "./content.ts";
import { Empty, IconButton } from "./controls.tsx";
import { useKeys, useLatest } from "./hooks.tsx";
import { type Item, positionOf, type Store, streamOf } from "./store.ts";

/** A few bytes can claim a size that would take all of the browser's memory. */
const MAX_PIXELS = 64e6;
/** Between the frames of a plain file, which has no times. */
const DEFAULT_FRAME_MS = 100;
/** A longer pause in the traffic is played as this. */
const MAX_FRAME_MS = 1000;

/** Decodes only the formats of pictures, whatever the bytes are. Throws if they are damaged or too large. */
async function draw(item: Item, canvas: HTMLCanvasElement): Promise<void> {
  const bytes = bytesOf(item) as Uint8Array<ArrayBuffer>;
  const { width = 0, height = 0 } = contentOf(bytes)?.size ?? {};
  if (width * height > MAX_PIXELS) throw new Error(`It has more than ${MAX_PIXELS / 1e6} million pixels.`);
  const bitmap = await createImageBitmap(new Blob([bytes]));
  [canvas.width, canvas.height] = [bitmap.width, bitmap.height];
  canvas.getContext("2d")!.drawImage(bitmap, 0, 0);
  bitmap.close();
}

/** The last picture stays until the next is decoded, and those that come meanwhile are skipped. */
function Picture({ item }: { item: Item }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [drawn, setDrawn] = useState<{ item: Item; failure?: string }>();
  const isDrawing = useRef(false);
  useEffect(() => {
    if (isDrawing.current || drawn?.item === item) return;
    isDrawing.current = true;
    draw(item, canvas.current!).then(() => undefined, (error) => error.message).then((failure) => {
      isDrawing.current = false;
      setDrawn({ item, failure });
    });
  });
  return (
    <div class="picture">
      <canvas ref={canvas} role="img" aria-label={wordsFor(item)[0]} hidden={drawn?.failure !== undefined} />
      {drawn?.failure && <Empty title="This picture cannot be shown">{drawn.failure}</Empty>}
    </div>
  );
}

interface Props {
  store: Store;
  item: Item;
  /** Whether `item` is shown only because it is the newest. */
  isFollowing: boolean;
  select(item: Item | undefined): void;
}

/** A picture, and controls that play those of its connection and direction at the pace at which they came. */
export function Player({ store, item, isFollowing, select }: Props) {
  const frames = store.pictures.get(streamOf(item)) ?? [];
  const at = positionOf(frames, item.id);
  const isLive = store.status === "live";
  const [isPlaying, setPlaying] = useState(false);
  const next: Item | undefined = frames[at + 1];
  /** When the frame that is shown was due, so that the time taken to draw it does not add up. */
  const due = useRef(0);
  const latest = useLatest(select);

  useEffect(() => {
    if (!isPlaying) return;
    if (next === undefined) return void (isLive || setPlaying(false));
    const gap = item.time === undefined ? DEFAULT_FRAME_MS : (next.time! - item.time) / 1000;
    const now = performance.now();
    due.current = Math.max(due.current + Math.min(gap, MAX_FRAME_MS), now);
    const timer = setTimeout(() => latest.current(next), due.current - now);
    return () => clearTimeout(timer);
  }, [isPlaying, item, next, isLive]);

  const isMoving = isPlaying || (isFollowing && isLive);
  function toggle(): void {
    due.current = performance.now();
    select(isMoving || next || isLive ? item : frames[0]);
    setPlaying(!isMoving);
  }
  useKeys({ " ": toggle });

  return (
    <div class="player">
      <Picture item={item} />
      {frames.length > 1 && (
        <div class="transport">
          <IconButton
            name={isMoving ? "pause" : "play"}
            label={isMoving ? "Pause" : "Play"}
            onClick={toggle}
          />
          <input
            type="range"
            aria-label="Frame"
            max={frames.length - 1}
            value={at}
            onInput={(event) => select(frames[event.currentTarget.valueAsNumber])}
          />
          <span class="dim">{at + 1} / {frames.length}</span>
          {isLive && (
            <button
              type="button"
              class="button"
              aria-pressed={isFollowing}
              onClick={() => (setPlaying(false), select(undefined))}
            >
              Live
            </button>
          )}
        </div>
      )}
    </div>
  );
}
