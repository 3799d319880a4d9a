import { useState } from "preact/hooks";
import { formatPath, type Path } from "../../../core/path.ts";
import type { Expression } from "../../../engine/expressions/expression.ts";
import { Connections } from "./connections.tsx";
import { Icon, IconButton, Tabs } from "./controls.tsx";
import { Detail } from "./detail.tsx";
import { FilterBox } from "./filter_box.tsx";
import { Help } from "./help.tsx";
import { useKeys, useMatches, useStore } from "./hooks.tsx";
import { Messages } from "./messages.tsx";
import { Plot } from "./plot.tsx";
import { Splitter } from "./splitter.tsx";
import { Statistics } from "./statistics.tsx";
import { StatusBar } from "./status_bar.tsx";
import type { Item, Store } from "./store.ts";
import { Structs } from "./structs.tsx";

const TABS = ["Messages", "Statistics", "Structs"] as const;
/** A further plot takes the place of the oldest. */
const MAX_PLOTS = 3;

function switchTheme(): void {
  const { style } = document.documentElement;
  const isDark = style.colorScheme
    ? style.colorScheme === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
}

/** The newest picture of a connection, or of the first one that has any. */
function newestPicture({ pictures }: Store, conn: number | undefined): Item | undefined {
  return pictures.values().find(([{ record }]) => conn === undefined || record.conn === conn)?.at(-1);
}

export function App({ store }: { store: Store }) {
  useStore(store);
  const [tab, setTab] = useState<typeof TABS[number]>("Messages");
  const [text, setText] = useState("");
  const [expression, setExpression] = useState<Expression>();
  const [conn, setConn] = useState<number>();
  // While nothing is selected the newest picture is shown, unless the pane was closed by hand.
  const [{ selected, isClosed }, setDetail] = useState<{ selected?: Item; isClosed?: true }>({});
  const select = (selected: Item | undefined) => setDetail({ selected });
  const [plots, setPlots] = useState<Path[]>([]);
  const [share, setShare] = useState(0.46);
  const matches = useMatches(store, expression, conn);
  const detailed = selected ?? (expression || isClosed ? undefined : newestPicture(store, conn));
  useKeys(Object.fromEntries(TABS.map((name, i) => [i + 1, () => setTab(name)])));

  function chooseConnection(id: number | undefined): void {
    setConn(id);
    if (id !== undefined && selected?.record.conn !== id) select(undefined);
  }

  function showInConversation(item: Item): void {
    setText("");
    setExpression(undefined);
    setConn(item.record.conn);
    select(item);
    setTab("Messages");
  }

  const without = (path: Path) => plots.filter((other) => formatPath(other) !== formatPath(path));
  const plot = (path: Path) => setPlots([...without(path), path].slice(-MAX_PLOTS));

  return (
    <div class="app">
      <header class="bar top">
        <h1>
          <Icon name="logo" /> framecat
        </h1>
        <Tabs names={TABS} chosen={tab} choose={setTab} />
        {tab !== "Statistics"
          ? <FilterBox text={text} setText={setText} apply={setExpression} />
          : <span class="spacer" />}
        <Help />
        <IconButton name="theme" label="Switch between light and dark" onClick={switchTheme} />
      </header>
      {tab === "Structs" && <Structs matches={matches} />}
      {tab === "Statistics" && <Statistics store={store} show={showInConversation} />}
      {tab === "Messages" && (
        <main class="traffic" style={{ "--detail": `${share * 100}%` }}>
          <div class="lists">
            <Connections store={store} chosen={conn} choose={chooseConnection} />
            <div class="timeline">
              {plots.length > 0 && (
                <div class="plots">
                  {plots.map((path) => (
                    <Plot
                      key={formatPath(path)}
                      {...{ matches, path, selected, select }}
                      close={() => setPlots(without(path))}
                    />
                  ))}
                </div>
              )}
              <Messages {...{ matches, selected, select }} />
            </div>
          </div>
          {detailed && <Splitter share={share} setShare={setShare} />}
          {detailed && (
            <Detail
              {...{ store, select, plot }}
              item={detailed}
              isFollowing={!selected}
              filter={setText}
              close={() => setDetail({ isClosed: true })}
            />
          )}
        </main>
      )}
      <StatusBar matches={matches} />
    </div>
  );
}
