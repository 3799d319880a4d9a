/** Colour and width. Only colours that can be read on both dark and light backgrounds are used. */

import { textWidth } from "./width.ts";

const CODES = { bold: 1, dim: 2, red: "1;31", green: 32, magenta: 35, cyan: 36 };

/** How to draw on one stream. */
export type Style = Record<keyof typeof CODES, (text: string) => string> & {
  /** The columns to fill. */
  width: number;
};

/** The size of the terminal, but no less than can be laid out. */
export function terminalSize(): { columns: number; rows: number } {
  try {
    const { columns, rows } = Deno.consoleSize();
    return { columns: Math.max(columns || 80, 40), rows: rows || 24 };
  } catch {
    return { columns: 80, rows: 24 };
  }
}

/** The style for a stream: colour only on a terminal, and not with NO_COLOR. */
export function styleFor(stream: { isTerminal(): boolean }): Style {
  const terminal = stream.isTerminal();
  const coloured = terminal && !Deno.env.get("NO_COLOR") && Deno.env.get("TERM") !== "dumb";
  const painters = Object.entries(CODES).map(([name, code]) => {
    return [name, (text: string) => coloured && text ? `\x1b[${code}m${text}\x1b[0m` : text];
  });
  return { ...Object.fromEntries(painters), width: terminal ? terminalSize().columns : 100 };
}

/** The columns that styled text takes. */
export function visibleWidth(text: string): number {
  // deno-lint-ignore no-control-regex
  return textWidth(text.replace(/\x1b\[[\d;]*m/g, ""));
}
