/** What the formats have in common. */

import type { Entry } from "../engine/traffic/entries.ts";
import type { PipelineTexts } from "../streams/pipelines.ts";

export const FORMATS = ["pretty", "line", "json", "value", "csv", "hex", "raw"] as const;

export type Format = typeof FORMATS[number];

/** How entries are printed. */
export interface PrintOptions {
  /** As `--output` names it. */
  format: Format;
  /** Whether long bodies are shown whole. */
  full: boolean;
  /** Whether only problems are printed. */
  quiet: boolean;
  /** Whether each message is shown alone with its body, as `--explain` has it. */
  explain?: boolean;
  /** The only parts of a message that are shown, such as `time,value.speed`. */
  fields?: string;
  /** Whether a message shows only what differs from the last one of its kind. */
  changes?: boolean;
  /** Whether statistics of the exchanges follow the last entry. */
  stats?: boolean;
  /** If set, a draft struct for each group of undecoded messages follows the last entry, for use after these pipelines. */
  infer?: PipelineTexts;
}

/** Prints entries in one format. */
export interface Printer {
  print(entry: Entry): void;
  /** Whether it is keeping something back, to see what follows. */
  readonly isHolding?: boolean;
  /** Prints what it keeps back. More entries may follow. */
  flush?(): void;
  /** Stops its timers. It is called however the output ends. */
  cancel?(): void;
  /** Prints what follows the last entry. */
  finish?(): void;
}

/** A printer that does something of its own, and passes the entries on to another. */
export abstract class PrinterWrapper implements Printer {
  constructor(protected readonly next: Printer) {}

  abstract print(entry: Entry): void;

  get isHolding(): boolean | undefined {
    return this.next.isHolding;
  }

  flush(): void {
    this.next.flush?.();
  }

  cancel(): void {
    this.next.cancel?.();
  }

  finish(): void {
    this.next.finish?.();
  }
}
