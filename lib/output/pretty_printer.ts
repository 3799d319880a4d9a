/** `-o pretty`: it gathers runs of messages, and knows which request the reader has just seen. */

import { LARGE_MESSAGE_BYTES } from "../core/text_pieces.ts";
import type { Entry, MessageEntry } from "../engine/traffic/entries.ts";
import { writeLine, type Writer } from "./output_buffer.ts";
import { Pretty } from "./pretty.ts";
import { type Run, RUNS } from "./pretty_runs.ts";
import type { Printer, PrintOptions } from "./printer.ts";
import { styleFor } from "./style.ts";

/** Without a protocol, whatever the client sends is a request. */
function isRequest({ dir, message: { exchange, summary } }: MessageEntry): boolean {
  return exchange ? exchange.role === "request" : summary === undefined && dir === "c2s";
}

export class PrettyPrinter implements Printer {
  readonly pretty: Pretty;
  #run: Run | undefined;
  /** The last request that was shown, until an answer or a message of another connection follows it. */
  #shownRequest: { conn: number; index: number } | undefined;

  constructor(readonly out: Writer, { full, explain }: PrintOptions) {
    this.pretty = new Pretty(styleFor(Deno.stdout), full, explain);
  }

  get isHolding(): boolean {
    return this.#run !== undefined && !this.#run.isEmpty;
  }

  print(entry: Entry): void {
    if (entry.type !== "message") {
      this.#endRun();
      return writeLine(this.out, this.pretty.entry(entry));
    }
    const namesRequest = !this.#followsRequest(entry);
    const kind = this.#runKindOf(entry);
    if (kind === undefined || !this.#run?.accepts(entry)) this.#endRun();
    if (kind === undefined) return writeLine(this.out, this.pretty.message(entry, namesRequest));
    this.#run ??= new RUNS[kind](this.pretty.headings, entry);
    this.#run.add(entry, namesRequest);
    if (this.#run.isFull) this.flush();
  }

  flush(): void {
    if (this.isHolding) writeLine(this.out, this.#run!.take());
  }

  #endRun(): void {
    this.flush();
    this.#run = undefined;
  }

  /** `--explain` shows each message alone, and so does `--full`, except for rows that a table can hold. An error always stands out. */
  #runKindOf({ message: { display, error, bytes } }: MessageEntry): keyof typeof RUNS | undefined {
    const { full, explain } = this.pretty;
    if (display === "brief" || error !== undefined || explain) return undefined;
    return full && (display !== "row" || bytes.length >= LARGE_MESSAGE_BYTES) ? undefined : display;
  }

  /** Takes note of a message, and says whether it answers the request that the reader has just seen. */
  #followsRequest(entry: MessageEntry): boolean {
    const { conn, index, request } = entry;
    const shown = this.#shownRequest?.conn === conn.id ? this.#shownRequest : undefined;
    this.#shownRequest = request ? undefined : isRequest(entry) ? { conn: conn.id, index } : shown;
    return shown !== undefined && shown.index === request?.index;
  }
}
