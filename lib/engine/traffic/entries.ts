/** What decoding gives. An entry still has its bytes; `records.ts` makes its public JSON form. */

import type { Direction } from "../stage/context.ts";
import type { Detection, Message, Problem } from "../stage/message.ts";
import type { Connection, Ending, Side, Time, TlsInfo } from "./events.ts";

/** The arrival of the event that completed an entry. */
interface Timed {
  time: Time;
  /** The bytes of traffic up to and including that event, over all connections. */
  position: number;
}

/** What an answer knows of its request. */
export interface AnsweredRequest {
  index: number;
  summary: string;
  /** When its last byte came. */
  time: Time;
  /** Its kind, without literals and ids, if statistics are wanted. */
  operation: string | undefined;
}

export interface MessageEntry extends Timed {
  type: "message";
  conn: Connection;
  dir: Direction;
  /** Counts from 0 in each direction of each connection. */
  index: number;
  message: Message;
  /** What it answers, once requests and answers have been paired. */
  request: AnsweredRequest | undefined;
}

export interface ProblemEntry extends Timed {
  type: "problem";
  conn?: Connection;
  dir?: Direction;
  /** A source's own problem has no offset. */
  problem: Omit<Problem, "offset"> & { offset?: number };
}

export interface DetectedEntry extends Timed {
  type: "detected";
  conn: Connection;
  dir: Direction;
  detection: Detection;
}

export interface OpenEntry extends Timed {
  type: "open";
  conn: Connection;
}

export interface TlsEntry extends Timed {
  type: "tls";
  conn: Connection;
  tls: TlsInfo;
}

export interface CloseEntry extends Timed {
  type: "close";
  conn: Connection;
  how: Ending;
  by?: Side;
  reason?: string;
  /** The bytes seen in each direction. */
  bytes: Record<Direction, number>;
  /** When the last of them came. */
  lastBytesTime: Time;
  /** The requests that had no answer, oldest first, once requests and answers have been paired. */
  unanswered?: AnsweredRequest[];
}

/** A message, a problem, what `auto` detected, or the beginning, TLS handshake or end of a connection. */
export type Entry = MessageEntry | ProblemEntry | DetectedEntry | OpenEntry | TlsEntry | CloseEntry;

/** The seconds from a request's last byte to its answer's; undefined for any other message, or without times. */
export function latencyOf({ request, time }: MessageEntry): number | undefined {
  return request?.time === undefined ? undefined : (time! - request.time) / 1e6;
}
