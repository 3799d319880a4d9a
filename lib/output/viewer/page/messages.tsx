import { formatSize } from "../../../core/units.ts";
import { formatClock, formatLatency } from "../../heading.ts";
import { oneLine, wordsFor } from "./content.ts";
import { classes, Empty, Icon } from "./controls.tsx";
import { listKeys, useKeys } from "./hooks.tsx";
import type { Matches } from "./matches.ts";
import { isFailure, type Item, latencyOf, positionOf } from "./store.ts";
import { VirtualList } from "./virtual_list.tsx";

const ROW_HEIGHT = 26;

interface Props {
  matches: Matches;
  selected: Item | undefined;
  select(item: Item | undefined): void;
}

/** The records in the order of the traffic. A live list stays at its end while nothing is selected. */
export function Messages({ matches, selected, select }: Props) {
  const { items, store } = matches;
  const position = selected ? positionOf(items, selected.id) : -1;
  const at = items[position] === selected ? position : -1;
  const nextFailure = () => items.slice(position + (at < 0 && selected ? 0 : 1)).find(isFailure);
  useKeys({
    ...listKeys(position, items.length, (index) => select(items[index])),
    r: () => select(selected?.request ?? selected?.answer ?? selected),
    e: () => select(nextFailure() ?? items.find(isFailure) ?? selected),
    Escape: () => select(undefined),
  });
  const partner = selected?.request ?? selected?.answer;
  const hasTime = store.items[0]?.time !== undefined || store.items.length === 0;
  return (
    <section class="messages">
      <div class="row titles" aria-hidden="true">
        <span>{hasTime ? "Time" : "Offset"}</span>
        <span>Conn</span>
        <span>Message</span>
        <span class="right">Size</span>
        <span class="right">Latency</span>
      </div>
      {items.length === 0 ? <NoMessages matches={matches} /> : (
        <VirtualList
          attributes={{
            role: "listbox",
            "aria-label": "Messages",
            "aria-activedescendant": selected && `row-${selected.id}`,
            tabIndex: 0,
          }}
          count={items.length}
          rowHeight={ROW_HEIGHT}
          dropped={matches.dropped}
          follows={store.status === "live" && selected === undefined}
          reveal={selected &&
            { index: at, key: `${selected.id} ${matches.conn} ${matches.expression?.text}` }}
          row={(i) => (
            <MessageRow
              key={items[i].id}
              item={items[i]}
              relation={i === at ? "selected" : items[i] === partner ? "partner" : undefined}
              namesRequest={items[i].request === undefined || items[i].request !== items[i - 1]}
              slowest={store.totals.slowest}
              onClick={() => select(items[i])}
            />
          )}
        />
      )}
    </section>
  );
}

function NoMessages({ matches: { store, isComplete, expression } }: { matches: Matches }) {
  if (store.status === "loading" || !isComplete) return <Empty title="Loading…" />;
  if (store.items.length > 0) {
    return (
      <Empty title="Nothing matches">
        {expression
          ? (
            <>
              No record here passes <code>{expression.text}</code>
            </>
          )
          : "This connection's records were dropped."}
      </Empty>
    );
  }
  return store.status === "live"
    ? <Empty title="Waiting for traffic">Messages appear here as framecat sees them.</Empty>
    : <Empty title="No traffic">The run ended before framecat had anything to show.</Empty>;
}

interface RowProps {
  item: Item;
  /** Whether it is the selected item, or that item's request or answer. */
  relation: "selected" | "partner" | undefined;
  /** False where the request is the row above. */
  namesRequest: boolean;
  /** The latency that fills the bar. */
  slowest: number;
  onClick(): void;
}

function MessageRow({ item, relation, namesRequest, slowest, onClick }: RowProps) {
  const { record, time, isUnanswered } = item;
  const [title, rest] = wordsFor(item);
  const latency = latencyOf(item);
  const isMessage = record.type === "message";
  const offset = "offset" in record ? record.offset : undefined;
  return (
    <div
      id={`row-${item.id}`}
      class={classes({
        row: true,
        failure: isFailure(item),
        note: !isMessage && record.type !== "problem",
        routine: item.display === "routine" || item.display === "ciphertext",
        partner: relation === "partner",
      })}
      role="option"
      aria-selected={relation === "selected"}
      onClick={onClick}
    >
      <span class="dim">{time === undefined ? offset : formatClock(time)}</span>
      <span class={`origin ${record.dir ?? ""}`}>
        <span class="dim">{record.conn && `#${record.conn}`}</span>
        {record.dir && record.transport && <Icon name={record.dir} />}
      </span>
      <span class="what">
        <span class={classes({ title: true, summary: !isMessage || record.summary })}>{title}</span>
        {isUnanswered && <span class="badge">no answer</span>}
        <span class="rest">{rest}</span>
        {isMessage && record.request && namesRequest && (
          <span class="answers">answers {oneLine(record.request.summary, 80)}</span>
        )}
      </span>
      <span class="right dim">{"size" in record && formatSize(record.size)}</span>
      {latency === undefined ? <span /> : <Latency seconds={latency} slowest={slowest} />}
    </div>
  );
}

/** A latency, with a bar behind it that shows its share of the slowest. */
export function Latency({ seconds, slowest }: { seconds: number; slowest: number }) {
  const share = `${slowest > 0 ? 100 * seconds / slowest : 0}%`;
  return <span class="right latency" style={{ "--share": share }}>{formatLatency(seconds)}</span>;
}
