import { useMemo, useState } from "preact/hooks";
import type { Path } from "../../../core/path.ts";
import { count } from "../../../core/units.ts";
import { shorten } from "../../../engine/traffic/describe.ts";
import { manyLines, oneLine } from "./content.ts";
import { classes, CopyButton, Icon } from "./controls.tsx";
import { handleKey, listKeys } from "./hooks.tsx";
import { describeValue, type Line, plottableNumber, type Range, type Tree } from "./tree.ts";
import { VirtualList } from "./virtual_list.tsx";

const ROW_HEIGHT = 22;
const INDENT = 14;
/** The tree cuts a text that is longer than this, so the chosen one is also shown whole below it. */
const LONG_TEXT = 40;
const MAX_WHOLE_TEXT = 20_000;

/** What can be done with a field. */
export interface FieldActions {
  plot(path: Path): void;
  filter(text: string): void;
}

interface Props extends FieldActions {
  tree: Tree;
  /** The field that the pointer is on, here or in the bytes. */
  pointed: Range | undefined;
  point(range: Range | undefined): void;
  /** The key of the line that was clicked or moved to. */
  chosen: string | undefined;
  choose(key: string): void;
}

export function FieldTree({ tree, pointed, point, chosen, choose, plot, filter }: Props) {
  const [choices, setChoices] = useState<ReadonlyMap<string, boolean>>(new Map());
  const lines = useMemo(() => {
    // A field that was chosen by its bytes may lie in a closed branch.
    const opened = tree.rangeOf(chosen)?.ancestors.map((key) => [key, true] as const) ?? [];
    return tree.lines(new Map([...choices, ...opened]));
  }, [tree, choices, chosen]);
  const indexOf = (key: string | undefined) => lines.findIndex((line) => line.key === key);
  const at = indexOf(chosen);
  const line: Line | undefined = lines[at];
  const marked = pointed
    ? [...pointed.ancestors, pointed.key].map(indexOf).findLast((i) => i >= 0)
    : undefined;

  const setOpen = ({ key }: Line, isOpen: boolean) => setChoices(new Map([...choices, [key, isOpen]]));
  const toParent = () =>
    choose(lines.slice(0, at).findLast(({ depth }) => depth < line.depth)?.key ?? line.key);
  const keys = {
    ...listKeys(at, lines.length, (index) => choose(lines[index].key)),
    ArrowRight: () => line?.isOpen === false && setOpen(line, true),
    ArrowLeft: () => line && (line.isOpen ? setOpen(line, false) : toParent()),
    p: () => line && canPlot(line) && plot(line.path!),
  };

  const row = (i: number) => {
    const line = lines[i];
    const [text, kind] = describeValue(line.value);
    return (
      <div
        key={line.key}
        id={`field-${i}`}
        class={classes({ field: true, marked: i === marked, section: line.depth === 0 })}
        role="treeitem"
        aria-level={line.depth + 1}
        aria-expanded={line.isOpen}
        aria-selected={i === at}
        style={{ paddingLeft: `${6 + line.depth * INDENT}px` }}
        onPointerEnter={() => point(line.range)}
        onClick={() => (choose(line.key), line.isOpen !== undefined && setOpen(line, !line.isOpen))}
      >
        <Icon name="branch" />
        <span class="name">{line.name}</span>
        <span class={`value ${kind}`}>{text}</span>
        {canPlot(line) && (
          <button
            type="button"
            class="icon-button"
            tabIndex={-1}
            title={`Plot ${line.key}`}
            onClick={() => plot(line.path!)}
          >
            <Icon name="plot" />
          </button>
        )}
        <span class="spacer" />
        <span class="type">{oneLine(line.range?.type ?? "")}</span>
      </div>
    );
  };

  return (
    <div class="fields">
      <VirtualList
        attributes={{
          role: "tree",
          "aria-label": "Fields",
          "aria-activedescendant": line && `field-${at}`,
          tabIndex: 0,
          onKeyDown: (event) => handleKey(event, keys),
          onPointerLeave: () => point(undefined),
        }}
        count={lines.length}
        rowHeight={ROW_HEIGHT}
        reveal={{ index: marked ?? at, key: pointed ?? chosen }}
        row={row}
      />
      {line && <ChosenField line={line} filter={filter} />}
    </div>
  );
}

function canPlot({ path, value }: Line): boolean {
  return path !== undefined && plottableNumber(value) !== undefined;
}

function ChosenField(
  { line: { key, name, path, value, range, isOpen }, filter }: { line: Line } & Pick<Props, "filter">,
) {
  const json = () => JSON.stringify(value, null, 2);
  return (
    <div class="chosen-field">
      <div>
        <code>{manyLines(path ? key : name)}</code>
        {range && <span class="dim">{count(range.size, "byte")} at {range.offset}</span>}
        <span class="spacer" />
        {path && isOpen === undefined && (
          <button
            type="button"
            class="button"
            onClick={() => filter(`${key} == ${JSON.stringify(value)}`)}
          >
            Filter by this
          </button>
        )}
        <CopyButton label="Copy" text={() => typeof value === "string" ? value : json()} />
      </div>
      {typeof value === "string" && value.length > LONG_TEXT && (
        <pre>{manyLines(shorten(value, MAX_WHOLE_TEXT))}</pre>
      )}
    </div>
  );
}
