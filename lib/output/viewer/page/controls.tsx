/** Small parts that several panes use. */

import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";

/** Strokes on a square of 16. */
const ICONS = {
  logo: "M5 2H2v12h3M11 2h3v12h-3M5.5 6.2h5M5.5 9.8h5",
  filter: "M2 3h12L9.5 8.5V13l-3-1.5v-3z",
  plot: "M2 12l3.5-6 3.5 4 5-7",
  close: "M4 4l8 8M12 4l-8 8",
  play: "M5 3v10l8-5z",
  pause: "M5.5 3v10M10.5 3v10",
  theme: "M8 2a6 6 0 100 12A6 6 0 008 2zM8 2v12M8 5h5M8 8h6M8 11h5",
  keys: "M1.5 4h13v8h-13zM4.5 6.8h0M7 6.8h0M9.2 6.8h0M11.5 6.8h0M5.5 9.5h5",
  lock: "M4 7.5h8V13H4zM5.5 7.5V5.5a2.5 2.5 0 015 0v2",
  branch: "M6 4l4 4-4 4",
  c2s: "M2.5 8h11M9.5 4l4 4-4 4",
  s2c: "M13.5 8h-11M6.5 4l-4 4 4 4",
};

type IconName = keyof typeof ICONS;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={ICONS[name]} />
    </svg>
  );
}

export function IconButton({ name, label, onClick }: { name: IconName; label: string; onClick(): void }) {
  return (
    <button type="button" class="icon-button" title={label} aria-label={label} onClick={onClick}>
      <Icon name={name} />
    </button>
  );
}

const COPIED_MS = 1500;

export function CopyButton({ label, text }: { label: string; text(): string }) {
  const [outcome, setOutcome] = useState<string>();
  useEffect(() => {
    const timer = setTimeout(() => setOutcome(undefined), COPIED_MS);
    return () => clearTimeout(timer);
  }, [outcome]);
  const copy = () =>
    navigator.clipboard.writeText(text()).then(() => setOutcome("Copied"), () => setOutcome("Cannot copy"));
  return <button type="button" class="button" onClick={copy}>{outcome ?? label}</button>;
}

export function Tabs<Name extends string>(
  { names, chosen, choose }: { names: readonly Name[]; chosen: Name; choose(name: NoInfer<Name>): void },
) {
  return (
    <div class="tabs" role="tablist">
      {names.map((name) => (
        <button
          key={name}
          type="button"
          role="tab"
          aria-selected={name === chosen}
          onClick={() => choose(name)}
        >
          {name}
        </button>
      ))}
    </div>
  );
}

/** Stands in a pane that has nothing to show, and says why. */
export function Empty({ title, children }: { title: string; children?: ComponentChildren }) {
  return (
    <div class="empty">
      <h2>{title}</h2>
      <p>{children}</p>
    </div>
  );
}

/** The names of the classes whose condition holds. */
export function classes(conditions: Record<string, unknown>): string {
  return Object.keys(conditions).filter((name) => conditions[name]).join(" ");
}
