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
  return layouts.map(({ dir, messages, examined, sizes: { min, max }, sortedBy, stages, members }, i) => {
    const name = layouts.length > 1 ? `Message${i + 1}` : "Message";
    const about = [
      min === max ? count(min, "byte") : `${min} to ${max} bytes`,
      count(messages, "message") + (hasServer ? ` ${DIRECTIONS[dir]}` : ""),
      ...examined < messages ? [`${examined} examined`] : [],
      ...sortedBy ? [`sorted by ${bytesOf(sortedBy)}`] : [],
    ];
    const lines = [
      { code: `struct ${name} {`, comment: about.join(", ") },
      ...declarationsOf(members).map(({ code, comment }) => ({ code: `  ${code}`, comment })),
    ];
    const comment = (text: string) => dim(`// ${escapeControls(text)}`);
    const width = Math.max(...lines.map(({ code }) => code.length));
    const commented = lines.map((line) =>
      line.comment ? `${line.code.padEnd(width)}  ${comment(line.comment)}` : line.code
    );
    // On a stream, `struct` alone would be given all the bytes as one message.
    const usage = stages && stages !== "raw" ? [comment(`Read with: ${stages} | struct(FILE, ${name})`)] : [];
    return [...usage, ...commented, "};"].join("\n");
  }).join("\n\n");
}
