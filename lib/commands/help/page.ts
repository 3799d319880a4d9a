/** A page of help. The same page is shown on a terminal and written into the manual. */

import type { Style } from "../../output/style.ts";
import { textWidth } from "../../output/width.ts";
import { wrap } from "../../output/wrap.ts";

export type Block =
  | { heading: string }
  /** Plain Markdown. */
  | { text: string }
  | { code: string[]; language?: "sh" | "console" }
  /** Terms and their meanings. */
  | { rows: [term: string, meaning: string][]; columns: [string, string] };

export interface Page {
  title: string;
  blocks: Block[];
}

const MAX_PAGE_COLUMNS = 100;
const MAX_TERM_COLUMNS = 30;

/** Fills paragraphs. Lists, tables and code keep their lines. */
function fill(text: string, width: number): string[] {
  return text.replace(/^```.*\n([^]*?)^```$/gm, (_, code: string) => code.trimEnd().replace(/^/gm, "    "))
    .replace(/(?<=^[^\s|].*)\n(?![\s|]|- |$)/gm, " ")
    .split("\n")
    .flatMap((line) => /^([\s|]|$)/.test(line) ? line : wrap(line, width));
}

function blockLines(block: Block, style: Style): string[] {
  const width = Math.min(style.width, MAX_PAGE_COLUMNS);
  if ("heading" in block) return [style.bold(block.heading)];
  if ("text" in block) return fill(block.text, width);
  if ("code" in block) {
    return block.code.map((line) => `  ${line.startsWith("#") ? style.dim(line) : line}`.trimEnd());
  }
  const column = Math.min(Math.max(...block.rows.map(([term]) => textWidth(term))), MAX_TERM_COLUMNS) + 4;
  return block.rows.flatMap(([term, meaning]) => {
    const lines = wrap(meaning, Math.max(width - column, 20)).map((line) => " ".repeat(column) + line);
    const label = `  ${style.cyan(term)}`;
    return textWidth(term) + 4 > column
      ? [label, ...lines]
      : [label + lines[0].slice(textWidth(term) + 2), ...lines.slice(1)];
  });
}

/** A page for a terminal. */
export function pageText({ blocks }: Page, style: Style): string {
  return blocks.map((block) => blockLines(block, style).join("\n") + ("heading" in block ? "" : "\n")).join(
    "\n",
  );
}

function blockMarkdown(block: Block): string {
  if ("heading" in block) return `**${block.heading}**`;
  if ("text" in block) return block.text;
  if ("code" in block) return ["```" + (block.language ?? "text"), ...block.code, "```"].join("\n");
  const cell = (text: string) => text.replaceAll("|", "\\|");
  const rows = block.rows.map(([term, meaning]) => `| \`${cell(term.trim())}\` | ${cell(meaning)} |`);
  return [`| ${block.columns.join(" | ")} |`, "| --- | --- |", ...rows].join("\n");
}

/** A page as a section of the manual. */
export function pageMarkdown({ title, blocks }: Page): string {
  return [`## ${title}`, ...blocks.map(blockMarkdown)].join("\n\n") + "\n";
}
