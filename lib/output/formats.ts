/** The formats of `--output`. Data goes to stdout; in a format that has no place for problems, they go to stderr. */

import type { Entry, MessageEntry } from "../engine/traffic/entries.ts";
import { isRaw } from "../engine/traffic/records.ts";
import { writeHexDump } from "./hex_dump.ts";
import { printValue, recordPrinter } from "./json_lines.ts";
import type { OutputBuffer } from "./output_buffer.ts";
import { Pretty } from "./pretty.ts";
import { say } from "./stdout.ts";
import { styleFor } from "./style.ts";

export const FORMATS = ["pretty", "json", "value", "hex", "raw"] as const;

export type Format = typeof FORMATS[number];

/** How entries are printed. */
export interface PrintOptions {
  /** As `--output` names it. */
  format: Format;
  /** Whether long bodies are shown whole. */
  full: boolean;
  /** Whether only problems are printed. */
  quiet: boolean;
}

/** Prints one entry. */
export type Printer = (entry: Entry) => void;

function hexPrinter(out: OutputBuffer, pretty: Pretty): (entry: MessageEntry) => void {
  return (entry) => {
    const { bytes, offset } = entry.message;
    const raw = isRaw(entry.message);
    // The raw bytes of a plain file make one unbroken dump.
    if (!raw || entry.conn.transport || entry.conn.file) out.text(`# ${pretty.heading(entry)}\n`);
    writeHexDump(out, bytes, raw ? offset : 0);
  };
}

function formatPrinter(out: OutputBuffer, { format, full }: PrintOptions): Printer {
  if (format === "json") return recordPrinter(out);
  const pretty = new Pretty(styleFor(Deno.stdout), full);
  if (format === "pretty") return (entry) => out.text(`${pretty.entry(entry)}\n`);

  const stderrPretty = new Pretty(styleFor(Deno.stderr), full);
  const printMessage = {
    value: (entry: MessageEntry) => printValue(out, entry),
    raw: (entry: MessageEntry) => out.bytes(entry.message.bytes),
    hex: hexPrinter(out, pretty),
  }[format];
  return (entry) => {
    if (entry.type === "message") printMessage(entry);
    else if (entry.type === "detected" || isFailure(entry)) say(stderrPretty.entry(entry));
  };
}

function isFailure(entry: Entry): boolean {
  return entry.type === "problem" || (entry.type === "close" && entry.how === "error");
}

/** The printer for a format. */
export function createPrinter(out: OutputBuffer, options: PrintOptions): Printer {
  const print = formatPrinter(out, options);
  return options.quiet ? (entry) => isFailure(entry) ? print(entry) : undefined : print;
}
