import { useEffect, useMemo, useRef } from "preact/hooks";
import { UsageError } from "../../../core/errors.ts";
import { type Expression, parseExpression } from "../../../engine/expressions/expression.ts";
import { classes, Icon, IconButton } from "./controls.tsx";
import { useKeys } from "./hooks.tsx";

/** How long typing must pause before the text is applied. */
const TYPING_MS = 150;

function parse(text: string): Expression | UsageError | undefined {
  try {
    return text.trim() === "" ? undefined : parseExpression(text);
  } catch (error) {
    if (error instanceof UsageError) return error;
    throw error;
  }
}

interface Props {
  text: string;
  setText(text: string): void;
  /** Called for text that is valid or empty. While it is neither, the last filter stays. */
  apply(expression: Expression | undefined): void;
}

export function FilterBox({ text, setText, apply }: Props) {
  const input = useRef<HTMLInputElement>(null);
  const parsed = useMemo(() => parse(text), [text]);
  const error = parsed instanceof UsageError ? parsed : undefined;
  useKeys({ "/": () => input.current!.select() });
  useEffect(() => {
    if (parsed instanceof UsageError) return;
    const timer = setTimeout(() => apply(parsed), TYPING_MS);
    return () => clearTimeout(timer);
  }, [parsed]);

  // Words with no operator in them were probably meant as a search.
  const search = error && !/[=<>~&|()"']/.test(text)
    ? `all contains ${JSON.stringify(text.trim())}`
    : undefined;

  function onKeyDown({ key }: KeyboardEvent): void {
    if (key === "Enter" && search) setText(search);
    if (key === "Escape" || (key === "Enter" && (search || !error))) input.current!.blur();
  }

  return (
    <div class={classes({ filter: true, invalid: error })}>
      <Icon name="filter" />
      <input
        ref={input}
        type="text"
        aria-label="Filter"
        aria-invalid={error !== undefined}
        placeholder='Filter as --where does:  latency > 100ms,  error,  all contains "order"'
        spellcheck={false}
        autocomplete="off"
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
        onKeyDown={onKeyDown}
      />
      {text ? <IconButton name="close" label="Clear the filter" onClick={() => setText("")} /> : <kbd>/</kbd>}
      {error && <Mistake error={error} search={search} />}
    </div>
  );
}

function Mistake({ error: { message, place }, search }: { error: UsageError; search?: string }) {
  const end = place && place.at + (place.length ?? 1);
  return (
    <div class="mistake" role="alert">
      {place && (
        <code>
          {place.text.slice(0, place.at)}
          <mark>{place.text.slice(place.at, end) || " "}</mark>
          {place.text.slice(end)}
        </code>
      )}
      <p>{message}</p>
      {search && (
        <p class="dim">
          <kbd>Enter</kbd> searches for this text: <code>{search}</code>
        </p>
      )}
    </div>
  );
}
