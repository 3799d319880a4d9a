/** A message's `header` as lines of `pretty`, not yet escaped. */

import { isObject, type Value, type ValueObject } from "../core/value.ts";
import { textWidth } from "./width.ts";

/** What parts a title into words. A path is a word too, without its query. */
const WORD_ENDS = " ?#";

function hasWord(title: string, word: string): boolean {
  for (let at = 0; word !== "" && (at = title.indexOf(word, at)) >= 0; at++) {
    if (WORD_ENDS.includes(title[at - 1] ?? " ") && WORD_ENDS.includes(title[at + word.length] ?? " ")) {
      return true;
    }
  }
  return false;
}

/** Whether the title says as much as a field does, or the field is the usual HTTP version. */
function isRedundant(name: string, value: Value, title: string): boolean {
  if (value === "HTTP/1.1" || (name === "type" && typeof value === "string" && title !== "")) return true;
  return typeof value !== "object" && hasWord(title, String(value));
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
  for (const name in header) {
    const value = header[name];
    if (isObject(value) && /^(headers|trailers)$/.test(name)) {
      for (const [key, text] of Object.entries(value)) {
        blocks.push(`${key}: ${isObject(text) ? JSON.stringify(text) : [text].flat().join(", ")}`);
      }
    } else if (isObject(value) && name === "checksum" && typeof value.ok === "boolean") {
      add(value.ok ? "checksum=ok" : "checksum=WRONG");
    } else if (!isRedundant(name, value, title)) add(`${name}=${JSON.stringify(value)}`);
  }
  return blocks.length > 0 ? short.concat(blocks) : short;
}
