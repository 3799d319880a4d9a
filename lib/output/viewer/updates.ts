/** What framecat tells its page, as JSON. The page imports these types too. */

import type { Direction } from "../../engine/stage/context.ts";
import type { Display } from "../../engine/stage/message.ts";
import type { AnyRecord } from "../../engine/traffic/records.ts";
import type { TimedExchange } from "../stats/statistics.ts";

/** Where a field lies. Its path is the record's, such as `value.cars[0].speed`. */
export type FieldRange = [path: string, type: string, offset: number, size: number];

/** A record, with what else the page needs of its entry. All bytes are in base64. */
export interface Row {
  /** The record of a message has no `hex` here, since `bytes` says the same. */
  record: AnyRecord;
  /** In microseconds. */
  time?: number;
  /** A message's bytes. They are fewer than its `size` if it was too large to keep. */
  bytes?: string;
  /** Whether its `value` is only its bytes as text, and came from no parser. */
  isText?: true;
  /** The beginning of its frame as it arrived, if that is more than `bytes`. */
  frame?: string;
  fields?: FieldRange[];
  /** The bytes in which `fields` lie, if they are not `bytes`. */
  parsed?: string;
  /** The extension of the picture format that `bytes` are in. */
  picture?: string;
  protocol?: string;
  /** On an answer, the name under which the statistics count it. */
  operation?: string;
  topic?: string;
  display?: Display;
}

/** One line of the `--stats` table. Its times are in seconds. */
export interface OperationTotals {
  operation: string;
  count: number;
  errors: number;
  p50: number;
  p99: number;
  max: number;
}

/** What is known of the whole run, dropped rows included. */
export interface Report {
  operations: OperationTotals[];
  slowest: TimedExchange[];
  unanswered: number;
}

/** Some consecutive rows. Rows are numbered from 0 in the order of the traffic. */
export interface Update {
  /** The rows before this number have been dropped. */
  dropped: number;
  /** The rows so far, dropped or not. */
  total: number;
  /** The number of the first of `rows`. */
  from: number;
  /** The stages that the user gave for each direction. The pipeline of a draft struct begins with them. */
  stages: Partial<Record<Direction, string>>;
  rows: Row[];
  /** Present in the last update of a run, and in no other. */
  final?: Report;
}
