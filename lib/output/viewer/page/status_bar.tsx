import { countOf } from "./content.ts";
import type { Matches } from "./matches.ts";
import type { Status } from "./store.ts";

const STATUS_TEXTS: Record<Status, string> = {
  loading: "Loading",
  live: "Live",
  ended: "The run has ended",
  lost: "Cut off: the end of the run is missing",
};

/** Whether more will come, how much the page has, and what it lacks. */
export function StatusBar({ matches }: { matches: Matches }) {
  const { status, totals, conversations, items, dropped, total, next } = matches.store;
  const isNarrowed = matches.expression !== undefined || matches.conn !== undefined;
  const shown = `${matches.items.length.toLocaleString("en")} of ${countOf(items.length, "record")} shown`;
  return (
    <footer class="bar status">
      <span class={status} role="status">
        <span class="dot" /> {STATUS_TEXTS[status]}
      </span>
      <span>{countOf(totals.messages, "message")}</span>
      <span>{countOf(conversations.size, "connection")}</span>
      {totals.failures > 0 && <span class="red">{countOf(totals.failures, "error")}</span>}
      {isNarrowed && <span class="narrowed">{matches.isComplete ? shown : "Filtering…"}</span>}
      <span class="spacer" />
      {status !== "lost" && next < total && <span>{countOf(total - next, "record")} to load</span>}
      {dropped > 0 && (
        <span class="dropped">The history is full: dropped the oldest {countOf(dropped, "record")}</span>
      )}
    </footer>
  );
}
