import { useMemo, useState } from "preact/hooks";
import type { MessageRecord } from "../../../engine/traffic/records.ts";
import { formatClock, formatLatency } from "../../heading.ts";
import type { TimedExchange } from "../../stats/statistics.ts";
import type { OperationTotals } from "../updates.ts";
import { countOf, oneLine } from "./content.ts";
import { classes, Empty } from "./controls.tsx";
import { listKeys, useKeys } from "./hooks.tsx";
import { Latency } from "./messages.tsx";
import { type Item, latencyOf, type Store } from "./store.ts";
import { VirtualList } from "./virtual_list.tsx";

const ROW_HEIGHT = 28;
const MAX_EXCHANGES = 50;
const COLUMNS = ["count", "errors", "p50", "p99", "max"] as const;

interface Props {
  store: Store;
  /** Shows a request in its conversation. */
  show(item: Item): void;
}

/** The table of `--stats`, and the slowest exchanges of all operations or of the chosen one. */
export function Statistics({ store, show }: Props) {
  const { report } = store;
  const [order, setOrder] = useState<typeof COLUMNS[number]>("max");
  const [chosen, choose] = useState<string>();
  const operations = useMemo(() => report?.operations.toSorted((a, b) => b[order] - a[order]) ?? [], [
    report,
    order,
  ]);
  const exchanges = useMemo(() => chosen === undefined ? report?.slowest ?? [] : slowestOf(store, chosen), [
    report,
    chosen,
  ]);
  const at = operations.findIndex(({ operation }) => operation === chosen);
  const requestOf = ({ conn, request, time }: TimedExchange) => {
    const candidates = Object.values(store.conversations.get(conn)?.messages ?? {}).map((items) =>
      items.get(request.index)
    );
    return candidates.find((item) => item?.answer?.time === time);
  };
  useKeys({
    ...listKeys(at, operations.length, (index) => choose(operations[index].operation)),
    Escape: () => choose(undefined),
    Enter: () => exchanges.slice(0, 1).flatMap((exchange) => requestOf(exchange) ?? []).forEach(show),
  });

  const unanswered = report?.unanswered
    ? `${countOf(report.unanswered, "request")} had no answer`
    : undefined;
  if (operations.length === 0) {
    return (
      <Empty title="No answer to a request has been seen">
        {unanswered ?? "Each kind of request is listed here, with its errors and latency."}
      </Empty>
    );
  }
  const slowest = report!.operations[0].max;
  return (
    <main class="statistics">
      <section class="operations">
        <div class="row titles">
          <span>Operation</span>
          {COLUMNS.map((name) => (
            <button
              key={name}
              type="button"
              class="right"
              aria-pressed={name === order}
              onClick={() => setOrder(name)}
            >
              {name}
            </button>
          ))}
        </div>
        <VirtualList
          attributes={{ role: "listbox", "aria-label": "Operations", tabIndex: 0 }}
          count={operations.length}
          rowHeight={ROW_HEIGHT}
          reveal={{ index: at, key: chosen }}
          row={(i) => (
            <OperationRow
              key={operations[i].operation}
              {...{ totals: operations[i], slowest, isChosen: i === at }}
              onClick={() => choose(i === at ? undefined : operations[i].operation)}
            />
          )}
        />
        {unanswered && <div class="remarks">{unanswered}</div>}
      </section>
      <section class="exchanges" aria-label="Slowest exchanges">
        <header class="bar">
          <h2>Slowest exchanges</h2>
          <span class="dim title">{chosen === undefined ? "of all operations" : oneLine(chosen)}</span>
        </header>
        <div data-scrolls>
          {exchanges.length === 0 && <Empty title="None is left in the history" />}
          {exchanges.map((exchange, i) => {
            const request = requestOf(exchange);
            return (
              <button
                key={i}
                type="button"
                class="row"
                disabled={!request}
                onClick={() => show(request!)}
              >
                <Latency seconds={exchange.latency} slowest={exchanges[0].latency} />
                <span class="dim">{formatClock(exchange.time)}</span>
                <span class="dim">#{exchange.conn}</span>
                <span class="title">{oneLine(exchange.request.summary)}</span>
              </button>
            );
          })}
        </div>
      </section>
    </main>
  );
}

function slowestOf({ items }: Store, operation: string): TimedExchange[] {
  const answers = items.filter((item) => item.operation === operation && item.time !== undefined);
  return answers.sort((a, b) => latencyOf(b)! - latencyOf(a)!).slice(0, MAX_EXCHANGES).map((item) => {
    const { conn, request, latency } = item.record as Required<MessageRecord>;
    return { time: item.time!, conn, request, latency };
  });
}

interface RowProps {
  totals: OperationTotals;
  slowest: number;
  isChosen: boolean;
  onClick(): void;
}

function OperationRow(
  { totals: { operation, count, errors, p50, p99, max }, slowest, isChosen, onClick }: RowProps,
) {
  return (
    <div class="row" role="option" aria-selected={isChosen} onClick={onClick}>
      <span class="title">{oneLine(operation)}</span>
      <span class="right">{count.toLocaleString("en")}</span>
      <span class={classes({ right: true, faint: errors === 0, red: errors > 0 })}>
        {errors.toLocaleString("en")}
      </span>
      <span class="right">{formatLatency(p50)}</span>
      <span class="right">{formatLatency(p99)}</span>
      <Latency seconds={max} slowest={slowest} />
    </div>
  );
}
