/** A message's `header` as lines of `pretty`, not yet escaped. */

import { isObject, type Value, type ValueObject } from "../core/value.ts";

/** Whether a field would tell the reader nothing that the title or habit does not. */
function goesWithoutSaying(value: Value, title: string): boolean {
  const words = title.split(/[ ?#]/).concat(title.split(" "));
  if (value === "HTTP/1.1") return true;
  return typeof value !== "object" && (words.includes(String(value)) || title.endsWith(` ${value}`));
}

/** Short fields share a line. A block of them, such as HTTP's headers, has a line for each. */
export function headerLines(header: ValueObject, title: string, width: number): string[] {
  const short: string[] = [];
  const blocks: string[] = [];
  const add = (word: string) => {
    if (short.length > 0 && short.at(-1)!.length + word.length < width) short[short.length - 1] += ` ${word}`;
    else short.push(word);
  };
  for (const [name, value] of Object.entries(header)) {
    if (isObject(value) && /^(headers|trailers)$/.test(name)) {
      for (const [key, text] of Object.entries(value)) {
        blocks.push(`${key}: ${isObject(text) ? JSON.stringify(text) : [text].flat().join(", ")}`);
      }
    } else if (isObject(value) && name === "checksum" && typeof value.ok === "boolean") {
      add(value.ok ? "checksum=ok" : "checksum=WRONG");
    } else if (!goesWithoutSaying(value, title)) add(`${name}=${JSON.stringify(value)}`);
  }
  return short.concat(blocks);
}
