/** What decoding gives to the sinks. An entry still has its bytes; `records.ts` makes its public JSON form. */

import type { Direction } from "../stage/link.ts";
import type { Detection, Message, Problem } from "../stage/message.ts";
import type { Connection, Ending, Side, Time } from "./events.ts";

export interface MessageEntry {
  type: "message";
  time: Time;
  conn: Connection;
  dir: Direction;
  /** Counts from 0 in each direction of each connection. */
  index: number;
  message: Message;
}

export interface ProblemEntry {
  type: "problem";
  time: Time;
  conn?: Connection;
  dir?: Direction;
  /** A source's own problem has no offset. */
  problem: Omit<Problem, "offset"> & { offset?: number };
}

export interface DetectedEntry {
  type: "detected";
  time: Time;
  conn: Connection;
  dir: Direction;
  detection: Detection;
}

export interface OpenEntry {
  type: "open";
  time: Time;
  conn: Connection;
}

export interface CloseEntry {
  type: "close";
  time: Time;
  conn: Connection;
  how: Ending;
  by?: Side;
  reason?: string;
  /** The bytes seen in each direction. */
  bytes: Record<Direction, number>;
}

export type Entry = MessageEntry | ProblemEntry | DetectedEntry | OpenEntry | CloseEntry;
