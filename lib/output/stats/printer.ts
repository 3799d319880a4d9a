/** `--stats`: counts the entries on their way to another printer, and reports at the end. */

import type { Entry } from "../../engine/traffic/entries.ts";
import type { Writer } from "../output_buffer.ts";
import { type Printer, PrinterWrapper, type PrintOptions } from "../printer.ts";
import { clearStatus, showStatus } from "../status.ts";
import { say } from "../stdout.ts";
import { styleFor, terminalSize } from "../style.ts";
import { statsLines, statsRecord } from "./report.ts";
import { Statistics } from "./statistics.ts";

const REFRESH_MS = 1000;
/** On a terminal, more operations than this would push the slowest off the screen. */
const MAX_OPERATIONS_ON_TERMINAL = 30;
const EXCHANGES_WHILE_RUNNING = 3;
/** The lines of the report that are neither operations nor exchanges, and one for what came before it. */
const OTHER_LINES = 6;

export class StatsPrinter extends PrinterWrapper {
  readonly #statistics = new Statistics();
  #timer: ReturnType<typeof setInterval> | undefined;

  /** A live run that prints no messages shows the table on its terminal all the while. */
  constructor(next: Printer, readonly out: Writer, readonly options: PrintOptions, isLive: boolean) {
    super(next);
    const refreshes = isLive && options.quiet && options.format !== "json" && Deno.stdout.isTerminal() &&
      Deno.stderr.isTerminal() && Deno.env.get("TERM") !== "dumb";
    if (refreshes) this.#timer = setInterval(() => this.#refresh(), REFRESH_MS);
  }

  print(entry: Entry): void {
    this.#statistics.add(entry);
    this.next.print(entry);
  }

  override cancel(): void {
    super.cancel();
    if (this.#timer !== undefined) clearInterval(this.#timer);
    clearStatus();
  }

  override finish(): void {
    super.finish();
    const { format, full, quiet } = this.options;
    if (format === "json") {
      return this.#statistics.operations.forEach((operation) =>
        this.out.text(`${JSON.stringify(statsRecord(operation))}\n`)
      );
    }
    const stream = format === "pretty" || format === "line" ? Deno.stdout : Deno.stderr;
    const style = styleFor(stream);
    const isCut = stream.isTerminal() && !full;
    const text = statsLines(this.#statistics, style, {
      width: isCut ? style.width : Infinity,
      operations: isCut ? MAX_OPERATIONS_ON_TERMINAL : Infinity,
      exchanges: Infinity,
    }).join("\n");
    if (stream === Deno.stderr) say(text);
    else this.out.text(`${quiet ? "" : "\n"}${text}\n`);
  }

  #refresh(): void {
    const { columns, rows } = terminalSize();
    const operations = Math.max(rows - EXCHANGES_WHILE_RUNNING - OTHER_LINES, 1);
    const room = { width: columns, operations, exchanges: EXCHANGES_WHILE_RUNNING };
    showStatus(...statsLines(this.#statistics, styleFor(Deno.stderr), room).slice(0, rows - 1));
  }
}
