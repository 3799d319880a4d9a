/** What a session needs of its chain of streams. Only plain data passes, so the chain may be on another thread. */

import type { EventSink } from "../io/net/event_sink.ts";
import type { ViewerOptions } from "../output/viewer/viewer.ts";
import type { DecryptionSettings } from "./decryption.ts";
import type { ExpectationsOutcome } from "./verdict.ts";

/** What a chain tells its session while it runs. */
export type Notice =
  /** The count was reached, or every expectation was met. The chain ends. */
  | { kind: "enough"; hasMetExpectations: boolean }
  /** The checks have seen all that came before the oldest checkpoint. */
  | { kind: "checkpoint" }
  /** A line of the key log was used. */
  | { kind: "secret"; line: string }
  /** Nobody reads the output any more. */
  | { kind: "unread" }
  /** The output, or a file of `--save`, cannot be written. */
  | { kind: "unwritable"; what: "output" | "save"; why: string };

/** What the verdict needs to know of the records. */
export interface Tally {
  messages: number;
  /** Those that fail a run over files. */
  problems: number;
  expectations?: ExpectationsOutcome;
}

/** The calls that can cross to another thread. */
export interface ChainCalls {
  /** Has TLS decrypted before it is decoded. Throws a UsageError or a SystemError. */
  decrypt(settings: DecryptionSettings): Promise<void>;
  /** Runs the chain on the events of its sink, until they end or the checks have seen enough. */
  follow(): Promise<void>;
  /** From now on, an output that takes nothing is given up. */
  interrupt(): Promise<void>;
  /** Whether the chain spends most of the next moment waiting for its output. */
  isOutputSlow(): Promise<boolean>;
  /** Says the totals, of a source that gave this many bytes. */
  summarize(bytes: number): Promise<void>;
  /** Once a recording is closed, makes it agree with the filter, or says that it does not. Throws a SystemError. */
  finishRecording(): Promise<void>;
  tally(): Promise<Tally>;
  /** Starts `--web` and `--html`, and gives the address that is served, if one is. Throws a SystemError. */
  openViewer(options: ViewerOptions): Promise<string | undefined>;
  /** Tells the page that no more will come, and writes the file. Throws a SystemError. */
  finishViewer(): Promise<void>;
  closeViewer(): Promise<void>;
}

export interface Chain extends ChainCalls {
  /** False when nobody would see the result. */
  readonly decodes: boolean;
  /** Takes the events of live traffic. */
  readonly sink: EventSink;
  /** Whether there are expectations, and all have been met. */
  readonly hasMetExpectations: boolean;
  onNotice: (notice: Notice) => void;
}
