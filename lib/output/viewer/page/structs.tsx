import { useEffect, useState } from "preact/hooks";
import { headerText } from "../../../analysis/infer/header_text.ts";
import { type Drafts, Inference } from "../../../analysis/infer/mod.ts";
import { countOf, toMessage } from "./content.ts";
import { CopyButton, Empty } from "./controls.tsx";
import type { Matches } from "./matches.ts";
import { positionOf } from "./store.ts";

/** Gives the page time to say that it is working. */
const START_MS = 50;

/** The code of `--infer` needs more of a browser than the rest of the page does. */
const IS_SUPPORTED = "getOrInsert" in Map.prototype;

/** Runs the code of `--infer` on the messages that pass the filter. */
function infer({ store, items: passed }: Matches): Drafts {
  const inference = new Inference(store.stages);
  for (const item of store.items) {
    const { record, time } = item;
    const origin = { time, position: 0, conn: { id: record.conn! }, dir: record.dir! };
    // A draft's pipeline begins with what was detected, whether or not the filter shows that.
    if (record.type === "detected") inference.add({ type: "detected", ...origin, detection: record });
    else if (record.type === "message" && passed[positionOf(passed, item.id)] === item) {
      const message = toMessage(item, record);
      inference.add({ type: "message", ...origin, index: record.index, message, request: undefined });
    }
  }
  return inference.finish();
}

/** A draft struct for each group of messages that no parser has read. */
export function Structs({ matches }: { matches: Matches }) {
  const { store, items, isComplete } = matches;
  const [result, setResult] = useState<Drafts & { matches: Matches; records: number }>();
  const records = matches.dropped + items.length;
  const isDone = result?.matches === matches;
  const canStart = IS_SUPPORTED && isComplete && store.status !== "loading";
  useEffect(() => {
    if (isDone || !canStart) return;
    const timer = setTimeout(
      () => setResult({ ...infer(matches), matches, records: matches.dropped + items.length }),
      START_MS,
    );
    return () => clearTimeout(timer);
  }, [matches, isDone, canStart]);

  if (!IS_SUPPORTED) {
    return <Empty title="This tab needs a newer browser">--infer gives the same drafts.</Empty>;
  }
  if (!isDone) return <Empty title="Looking for fields…" />;
  const { layouts, notes } = result;
  return (
    <main class="structs">
      <header class="bar">
        <span class="dim title">
          What --infer makes of {matches.conn ? `connection #${matches.conn}` : "all connections"}
        </span>
        <span class="spacer" />
        {records > result.records && (
          <button
            type="button"
            class="button"
            onClick={() => setResult(undefined)}
          >
            Again, with {countOf(records - result.records, "new record")}
          </button>
        )}
      </header>
      <div data-scrolls>
        {layouts.length === 0 && (
          <Empty title="No draft">Fields are looked for in binary messages that no parser has read.</Empty>
        )}
        {layouts.map((layout, i) => {
          const text = headerText([layout]);
          return (
            <article key={i}>
              <pre>{text.split(/(\/\/.*)/).map((part, n) => n % 2 ? <span key={n} class="dim">{part}</span> : part)}</pre>
              <div>
                <CopyButton label="Copy the struct" text={() => `${text}\n`} />
                <CopyButton label="Copy the pipeline for --as" text={() => layout.as} />
              </div>
            </article>
          );
        })}
        {notes.map((note) => <p key={note} class="dim">{note}</p>)}
      </div>
    </main>
  );
}
