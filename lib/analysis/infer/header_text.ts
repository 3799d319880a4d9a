/** Writes drafts as a C header, with the evidence in comments. */

import { escapeControls } from "../../core/escape.ts";
import { count } from "../../core/units.ts";
import type { Span } from "./fields.ts";
import { declarationsOf } from "./members.ts";
import type { Layout } from "./mod.ts";

const DIRECTIONS = { c2s: "from the client", s2c: "from the server" };

function bytesOf({ offset, width }: Span): string {
  return width === 1 ? `byte ${offset}` : `bytes ${offset} to ${offset + width - 1}`;
}

/** `dim` gives a comment its colour. */
export function headerText(layouts: readonly Layout[], dim = (comment: string) => comment): string {
  const hasServer = layouts.some(({ dir }) => dir === "s2c");
  return layouts.map(({ dir, messages, examined, sizes: { min, max }, sortedBy, members }, i) => {
    const about = [
      min === max ? count(min, "byte") : `${min} to ${max} bytes`,
      count(messages, "message") + (hasServer ? ` ${DIRECTIONS[dir]}` : ""),
      ...examined < messages ? [`${examined} examined`] : [],
      ...sortedBy ? [`sorted by ${bytesOf(sortedBy)}`] : [],
    ];
    const lines = [
      { code: `struct Message${layouts.length > 1 ? i + 1 : ""} {`, comment: about.join(", ") },
      ...declarationsOf(members).map(({ code, comment }) => ({ code: `  ${code}`, comment })),
    ];
    const width = Math.max(...lines.map(({ code }) => code.length));
    const commented = lines.map(({ code, comment }) =>
      comment ? `${code.padEnd(width)}  ${dim(`// ${escapeControls(comment)}`)}` : code
    );
    return `${commented.join("\n")}\n};`;
  }).join("\n\n");
}
