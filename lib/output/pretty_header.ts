/** A message's `header` as lines of `pretty`, not yet escaped. */

import { isObject, type Value, type ValueObject } from "../core/value.ts";
import { textWidth } from "./width.ts";

/** Whether a field is already in the title, or is the usual HTTP version. */
function isRedundant(value: Value, title: string): boolean {
  const words = title.split(/[ ?#]/).concat(title.split(" "));
  if (value === "HTTP/1.1") return true;
  return typeof value !== "object" && (words.includes(String(value)) || title.endsWith(` ${value}`));
}

/** Short fields share a line. A block of them, such as HTTP's headers, has a line for each. */
export function headerLines(header: ValueObject, title: string, width: number): string[] {
  const short: string[] = [];
  const blocks: string[] = [];
  let used = 0;
  const add = (word: string) => {
    const wordWidth = textWidth(word);
    used += wordWidth + 1;
    if (short.length > 0 && used <= width) short[short.length - 1] += ` ${word}`;
    else {
      short.push(word);
      used = wordWidth;
    }
  };
  for (const [name, value] of Object.entries(header)) {
    if (isObject(value) && /^(headers|trailers)$/.test(name)) {
      for (const [key, text] of Object.entries(value)) {
        blocks.push(`${key}: ${isObject(text) ? JSON.stringify(text) : [text].flat().join(", ")}`);
      }
    } else if (isObject(value) && name === "checksum" && typeof value.ok === "boolean") {
      add(value.ok ? "checksum=ok" : "checksum=WRONG");
    } else if (!isRedundant(value, title)) add(`${name}=${JSON.stringify(value)}`);
  }
  return short.concat(blocks);
}
