import { formatLatency } from "../../heading.ts";
import { countOf, oneLine } from "./content.ts";
import { Icon } from "./controls.tsx";
import { handleKey, listKeys, useKeys } from "./hooks.tsx";
import type { Conversation, Store } from "./store.ts";
import { VirtualList } from "./virtual_list.tsx";

const ROW_HEIGHT = 66;

interface Props {
  store: Store;
  /** Undefined for all of them. */
  chosen: number | undefined;
  choose(conn: number | undefined): void;
}

/** The list of connections. Choosing one narrows the messages to its conversation. */
export function Connections({ store, chosen, choose }: Props) {
  const list = store.conversationList;
  const at = chosen === undefined ? -1 : list.indexOf(store.conversations.get(chosen)!);
  // "All connections" comes before the first.
  const keys = listKeys(at + 1, list.length + 1, (index) => choose(list[index - 1]?.id));
  useKeys({ "]": keys.ArrowDown, "[": keys.ArrowUp });
  return (
    <nav class="connections" onKeyDown={(event) => handleKey(event, keys)}>
      <button type="button" class="all" aria-pressed={chosen === undefined} onClick={() => choose(undefined)}>
        All connections <span class="dim">{list.length.toLocaleString("en")}</span>
      </button>
      <VirtualList
        attributes={{ role: "listbox", "aria-label": "Connections", tabIndex: 0 }}
        count={list.length}
        rowHeight={ROW_HEIGHT}
        reveal={{ index: at, key: chosen }}
        row={(i) => (
          <Connection
            key={list[i].id}
            conversation={list[i]}
            isChosen={i === at}
            isLive={store.status === "live"}
            onClick={() => choose(i === at ? undefined : list[i].id)}
          />
        )}
      />
    </nav>
  );
}

interface ConnectionProps {
  conversation: Conversation;
  isChosen: boolean;
  isLive: boolean;
  onClick(): void;
}

function Connection({ conversation, isChosen, isLive, onClick }: ConnectionProps) {
  const { id, transport, client, server, file, protocol, tls, how, errors, slowest } = conversation;
  const ends = oneLine(transport ? `${client} → ${server}` : file ?? "a plain file");
  const isBroken = how === "reset" || how === "error";
  return (
    <div class="connection" role="option" aria-selected={isChosen} onClick={onClick}>
      <div>
        <span class="dim">#{id}</span>
        <b>{protocol || transport || "bytes"}</b>
        {tls && (
          <span title={tls.version} class="dim">
            <Icon name="lock" />
          </span>
        )}
        {how === undefined && transport && isLive && <span class="dot" title="open" />}
        <span class="spacer" />
        {isBroken && <span class="badge">{how}</span>}
        {errors > 0 && <span class="badge failure">{countOf(errors, "error")}</span>}
      </div>
      <div class="ends" title={ends}>{ends}</div>
      <div class="dim">
        {countOf(conversation.messageCount, "message")}
        <span class="spacer" />
        {slowest !== undefined && `max ${formatLatency(slowest)}`}
      </div>
    </div>
  );
}
