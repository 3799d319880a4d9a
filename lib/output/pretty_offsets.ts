/** The offsets of a declaration's fields, as lines of `pretty` that are not yet escaped. */

import type { ValueObject } from "../core/value.ts";
import { wrap } from "./wrap.ts";

const HANGING_INDENT = "    ";

/** The fields of each nested record share a paragraph, which begins with its path. */
export function offsetLines(offsets: ValueObject, width: number): string[] {
  const records: { owner: string; fields: string[] }[] = [];
  for (const [path, offset] of Object.entries(offsets)) {
    const dot = path.lastIndexOf(".");
    const owner = path.slice(0, Math.max(dot, 0));
    if (records.at(-1)?.owner !== owner) records.push({ owner, fields: [] });
    records.at(-1)!.fields.push(`${path.slice(dot + 1)}@${offset}`);
  }
  return records.flatMap(({ owner, fields }) =>
    wrap(`offsets${owner && ` in ${owner}`}: ${fields.join(", ")}`, width - HANGING_INDENT.length)
      .map((line, i) => i > 0 ? HANGING_INDENT + line : line)
  );
}
