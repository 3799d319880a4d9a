import { handleKey } from "./hooks.tsx";

// Shares of the parent's height.
const [LEAST, MOST, STEP] = [0.15, 0.85, 0.05];

/** The edge above a pane, which is dragged to change the share of the height that the pane takes. */
export function Splitter({ share, setShare }: { share: number; setShare(share: number): void }) {
  const set = (wanted: number) => setShare(Math.min(Math.max(wanted, LEAST), MOST));
  return (
    <div
      class="splitter"
      role="separator"
      aria-label="Height of the detail"
      aria-valuenow={Math.round(share * 100)}
      tabIndex={0}
      onKeyDown={(event) =>
        handleKey(event, { ArrowUp: () => set(share + STEP), ArrowDown: () => set(share - STEP) })}
      onPointerDown={(event) => event.currentTarget.setPointerCapture(event.pointerId)}
      onPointerMove={({ currentTarget, pointerId, clientY }) => {
        const { bottom, height } = currentTarget.parentElement!.getBoundingClientRect();
        if (currentTarget.hasPointerCapture(pointerId)) set((bottom - clientY) / height);
      }}
    />
  );
}
