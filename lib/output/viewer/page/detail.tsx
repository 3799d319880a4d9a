import { useMemo, useState } from "preact/hooks";
import { printableText } from "../../../core/bytes.ts";
import { safeJson } from "../../../core/escape.ts";
import { formatSize } from "../../../core/units.ts";
import { MAX_SHOWN_BYTES } from "../../../engine/stage/message.ts";
import { shorten } from "../../../engine/traffic/describe.ts";
import { formatLatency } from "../../heading.ts";
import { bytesOf, manyLines, oneLine, wordsFor } from "./content.ts";
import { classes, CopyButton, Empty, Icon, IconButton, Tabs } from "./controls.tsx";
import { type FieldActions, FieldTree } from "./field_tree.tsx";
import { HexView } from "./hex_view.tsx";
import { Player } from "./picture.tsx";
import { isFailure, type Item, latencyOf, type Store } from "./store.ts";
import { type Range, Tree } from "./tree.ts";

const MAX_TEXT_CHARACTERS = 200_000;

type View = "Picture" | "Bytes" | "Text" | "Decoded" | "On the wire";

interface Props extends FieldActions {
  store: Store;
  item: Item;
  /** Whether `item` is shown only because it is the newest picture. */
  isFollowing: boolean;
  select(item: Item | undefined): void;
  close(): void;
}

/** The bytes for each view that an item has. Its fields lie in those of `Bytes`. */
function viewsOf(item: Item): Map<View, Uint8Array> {
  const { record, parsed, frame, picture } = item;
  const views = new Map<View, Uint8Array>();
  const bytes = bytesOf(item);
  if (picture) views.set("Picture", bytes);
  if (bytes.length > 0 || parsed) views.set("Bytes", parsed ? Uint8Array.fromBase64(parsed) : bytes);
  if (printableText(bytes)) views.set("Text", bytes);
  if (parsed && bytes.length > 0) views.set("Decoded", bytes);
  if (record.type === "problem" && record.decoded) views.set("Decoded", Uint8Array.fromHex(record.decoded));
  if (frame) views.set("On the wire", Uint8Array.fromBase64(frame));
  return views;
}

/** One record: its field tree beside its bytes. Pointing at either marks the other. */
export function Detail({ store, item, isFollowing, select, close, plot, filter }: Props) {
  const views = useMemo(() => viewsOf(item), [item]);
  const tree = useMemo(() => new Tree(item, views.get("Bytes") ?? new Uint8Array()), [item]);
  const [wanted, setWanted] = useState<View>("Picture");
  const [pointer, setPointer] = useState<{ tree: Tree; range: Range | undefined; isOnBytes: boolean }>();
  const [chosen, choose] = useState<string>();
  const names = [...views.keys()];
  const view = views.has(wanted) ? wanted : names[0];
  const bytes = views.get(view);
  const pointed = pointer?.tree === tree ? pointer.range : undefined;
  const rangeAt = (at: number | undefined) =>
    view === "Bytes" && at !== undefined ? tree.rangeAt(at) : undefined;

  return (
    <section class="detail" aria-label="Detail">
      <Heading {...{ item, select, close }} />
      <Remarks item={item} />
      <div class="panes">
        <FieldTree
          {...{ tree, pointed, chosen, choose, plot, filter }}
          point={(range) => setPointer({ tree, range, isOnBytes: false })}
        />
        <div class="content">
          {bytes === undefined ? <Empty title="No bytes" /> : (
            <div class="bar">
              <Tabs names={names} chosen={view} choose={setWanted} />
              <span class="spacer" />
              <span class="dim">{extentOf(item, view, bytes)}</span>
              <CopyButton label="Copy" text={() => view === "Text" ? printableText(bytes)! : bytes.toHex()} />
            </div>
          )}
          {view === "Picture" ? <Player {...{ store, item, isFollowing, select }} /> : view === "Text"
            ? (
              <pre
                class="text"
                tabIndex={0}
              >{manyLines(shorten(printableText(bytes!)!, MAX_TEXT_CHARACTERS))}</pre>
            )
            : bytes && (
              <HexView
                key={item.id + view}
                bytes={bytes}
                marked={view === "Bytes" ? pointed ?? tree.rangeOf(chosen) : undefined}
                reveals={!pointer?.isOnBytes}
                point={(at) => setPointer({ tree, range: rangeAt(at), isOnBytes: at !== undefined })}
                choose={(at) => choose(rangeAt(at)?.key)}
              />
            )}
        </div>
      </div>
    </section>
  );
}

/** How many bytes a view has, and of how many if it lacks some. */
function extentOf({ record }: Item, view: View, { length }: Uint8Array): string {
  const isCut = "size" in record && record.size > length &&
    !(view === "Decoded" && record.type === "problem");
  if (view === "On the wire") {
    return isCut && length >= MAX_SHOWN_BYTES ? `the first ${formatSize(length)}` : formatSize(length);
  }
  return isCut ? `the first ${formatSize(length)} of ${formatSize(record.size)}` : formatSize(length);
}

function Heading({ item, select, close }: Pick<Props, "item" | "select" | "close">) {
  const { record, request, answer } = item;
  const latency = latencyOf(answer ?? item);
  const asked = record.type === "message" ? record.request : undefined;
  const partner = request ?? answer;
  return (
    <header class={classes({ bar: true, failure: isFailure(item) })}>
      {record.dir && record.transport && (
        <span class={record.dir}>
          <Icon name={record.dir} />
        </span>
      )}
      <h2>{wordsFor(item)[0]}</h2>
      {record.type === "message" && record.layers.length > 0 && (
        <span class="badge">{record.layers.join(" | ")}</span>
      )}
      <span class="spacer" />
      {(asked || answer) && (
        <button
          type="button"
          class="button partner"
          disabled={!partner}
          onClick={() => select(partner)}
        >
          <span class="dim">{asked ? "answers" : "answered by"}</span>
          <span class="title">
            {asked ? oneLine(asked.summary) || `message ${asked.index}` : wordsFor(answer!)[0]}
          </span>
          {latency !== undefined && <b>{formatLatency(latency)}</b>}
        </button>
      )}
      <CopyButton label="Copy JSON" text={() => jsonOf(item)} />
      <IconButton name="close" label="Close" onClick={close} />
    </header>
  );
}

/** The record as `-o json` prints it. */
function jsonOf(item: Item): string {
  const { record } = item;
  const needsHex = record.type === "message" && record.value === undefined;
  return safeJson(needsHex ? { ...record, hex: bytesOf(item).toHex() } : record);
}

/** What went wrong, and why. */
function Remarks({ item }: { item: Item }) {
  const { record, isUnanswered } = item;
  const failure = record.type === "problem" ? record : record.type === "message" ? record.error : undefined;
  // The heading of most failed answers says it all.
  if (failure === undefined || (record.type === "message" && wordsFor(item)[0].includes(failure.message))) {
    return isUnanswered
      ? <div class="remarks">The connection ended before this request was answered.</div>
      : null;
  }
  return (
    <div class="remarks failure">
      <p>
        <b>{record.type === "problem" ? "Problem" : `Error ${oneLine(String(failure.code))}`}</b>{" "}
        {oneLine(failure.message, 1000)}
      </p>
      {record.type === "problem" && record.hint && (
        <p class="hint">
          <b>Hint</b> {oneLine(record.hint, 1000)}
        </p>
      )}
    </div>
  );
}
