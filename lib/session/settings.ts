import type { Limits } from "../core/limits.ts";
import type { Direction } from "../engine/stage/context.ts";
import type { CaptureFileOptions } from "../io/pcap/write/file.ts";
import type { PrintOptions } from "../output/printer.ts";
import type { ViewerOptions } from "../output/viewer/viewer.ts";
import type { PipelineTexts } from "../streams/pipelines.ts";

/** The options that choose records, as they were typed. */
export interface FilterSettings {
  where?: string;
  since?: string;
  until?: string;
}

/** What the user asked of a run. */
export interface Settings extends FilterSettings {
  pipelines: PipelineTexts;
  limits: Limits;
  explain: boolean;
  print: PrintOptions;
  /** The folder for `--save`. */
  save?: string;
  /** The file for `-w`. */
  record?: { path: string } & CaptureFileOptions;
  /** The same file, if it is to keep only the connections in which a record was chosen. */
  onlyMatching?: string;
  /** For `--web` and `--html`. */
  viewer?: ViewerOptions;
  expect: readonly string[];
  count?: number;
  /** In milliseconds. */
  timeout?: number;
  /** The file for `--junit`. */
  junit?: string;
  /** Whether what we send ourselves is printed too. */
  showSent: boolean;
}

/** What a command says of itself. */
export interface Role {
  /** Names the run in a JUnit report. */
  name: string;
  /** True if the traffic comes from files. Then problems in it fail the run, and nothing times out unasked. */
  offline?: boolean;
  /** The direction in which we ourselves send. It is never counted, and meets no expectation. */
  own?: Direction;
  /** Whether `auto` reads what we send too, since that may be what shows the protocol. */
  decodesOwn?: boolean;
  /** Whether it only watches other programs' traffic, which goes on if the output or `--save` fails. */
  passive?: boolean;
  /** Whether the command observes entries, so that they are needed even if nothing is printed. */
  observes?: boolean;
  /** Whether the run is a comparison, which must go on to its end even when the checks are met. */
  compares?: boolean;
  /** Whether it tries again until the checks are met, and so needs a timeout. */
  retries?: boolean;
  /** Whether to end without a summary. */
  terse?: boolean;
}
