/** The formats of `--output`. Data goes to stdout; in a format that has no place for problems, they go to stderr. */

import type { Entry, MessageEntry } from "../engine/traffic/entries.ts";
import { isRaw } from "../engine/traffic/records.ts";
import { Headings } from "./heading.ts";
import { writeHexDump } from "./hex_dump.ts";
import { printValue, recordPrinter } from "./json_lines.ts";
import { messageLine } from "./line.ts";
import { Notices } from "./notices.ts";
import { type OutputBuffer, writeLine } from "./output_buffer.ts";
import type { Printer, PrintOptions } from "./printer.ts";
import { say } from "./stdout.ts";
import { styleFor } from "./style.ts";

function printHex(out: OutputBuffer, entry: MessageEntry, headings: Headings): void {
  const { bytes, offset } = entry.message;
  const raw = isRaw(entry.message);
  // The raw bytes of a plain file make one unbroken dump.
  if (!raw || entry.conn.transport || entry.conn.file) out.text(`# ${headings.message(entry, false)}\n`);
  writeHexDump(out, bytes, raw ? offset : 0);
}

function isFailure(entry: Entry): boolean {
  return entry.type === "problem" || (entry.type === "close" && entry.how === "error");
}

/** For a format whose stdout has only messages. */
function messagesOnly(
  printMessage: (entry: MessageEntry) => void,
  { format, full }: PrintOptions,
): Printer["print"] {
  const notices = new Notices(styleFor(Deno.stderr), full);
  return (entry) => {
    if (entry.type === "message") return printMessage(entry);
    const isUnanswered = format === "line" && entry.type === "close" && entry.unanswered;
    if (entry.type === "detected" || isFailure(entry) || isUnanswered) say(notices.entry(entry));
  };
}

async function csvPrinter(out: OutputBuffer, options: PrintOptions): Promise<Printer> {
  const table = new (await import("./csv.ts")).CsvTable(out, options.fields);
  return {
    print: messagesOnly((entry) => table.add(entry), options),
    get isHolding() {
      return table.isHolding;
    },
    flush: () => table.begin(),
  };
}

async function formatPrinter(out: OutputBuffer, options: PrintOptions): Promise<Printer> {
  const { format, full } = options;
  if (format === "json") return { print: recordPrinter(out) };
  if (format === "csv") return csvPrinter(out, options);
  if (format === "pretty") return new (await import("./pretty_printer.ts")).PrettyPrinter(out, options);
  const headings = new Headings(styleFor(Deno.stdout), full);
  const printMessage = {
    line: (entry: MessageEntry) => writeLine(out, messageLine(entry, headings)),
    value: (entry: MessageEntry) => printValue(out, entry),
    raw: (entry: MessageEntry) => out.bytes(entry.message.bytes),
    hex: (entry: MessageEntry) => printHex(out, entry, headings),
  }[format];
  return { print: messagesOnly(printMessage, options) };
}

/** The printer for these options. `isLive` says that somebody is waiting for the output. */
export async function createPrinter(
  out: OutputBuffer,
  options: PrintOptions,
  isLive: boolean,
): Promise<Printer> {
  const { quiet, fields, changes, stats, infer } = options;
  const formatter = await formatPrinter(out, options);
  let printer = formatter;
  if (quiet) printer = { print: (entry) => isFailure(entry) ? formatter.print(entry) : undefined };
  else if (fields || changes) {
    printer = new (await import("./narrow.ts")).NarrowingPrinter(formatter, options);
  }
  if (infer) printer = new (await import("./layouts.ts")).LayoutPrinter(printer, out, options);
  return stats
    ? new (await import("./stats/printer.ts")).StatsPrinter(printer, out, options, isLive)
    : printer;
}
