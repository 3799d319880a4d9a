/** The fields `hex`, `text` and `all`, which expressions can read of every message although its record may lack them. */

import { lenientText } from "../../core/bytes.ts";
import { bytesOfValue, isObject, type Value } from "../../core/value.ts";
import type { Message } from "../stage/message.ts";

function addLines(lines: string[], label: string, value: Value | undefined): void {
  const bytes = bytesOfValue(value);
  if (bytes !== undefined) lines.push(label + lenientText(bytes));
  else if (Array.isArray(value)) value.forEach((item) => addLines(lines, label, item));
  else if (isObject(value)) {
    if (label !== "") lines.push(label);
    for (const name of Object.keys(value)) addLines(lines, `${name}: `, value[name]);
  } else if (value !== undefined) lines.push(label + value);
}

/** The summary, each field of the error, header and value as a line `name: value`, and then the bytes as text. */
function wholeText({ summary, error, header, value, bytes }: Message): string {
  const lines: string[] = [];
  for (const part of [summary, error, header, value]) addLines(lines, "", part);
  return `${lines.join("\n")}\n${lenientText(bytes)}`;
}

/** How each of the fields is made. */
export const MESSAGE_TEXTS: ReadonlyMap<string | number, (message: Message) => string> = new Map([
  ["hex", ({ bytes }) => bytes.toHex()],
  ["text", ({ topic, bytes }) => (topic === undefined ? "" : `${topic} `) + lenientText(bytes)],
  ["all", wholeText],
]);
