/** The three kinds of failure: the user's, the system's and a peer's. Any other exception is our own bug. */

import type { ValueObject } from "./value.ts";

/** A stretch of something that the user wrote, for a caret to point at. */
export interface Place {
  /** The whole text: an argument, or the contents of a file. */
  text: string;
  /** Where the mistake starts in `text`. */
  at: number;
  /** How many characters it covers; one by default. */
  length?: number;
  /** The file that `text` came from, if any. */
  file?: string;
}

/** A wrong flag, pipeline, schema or message to send. The exit code is 2. */
export class UsageError extends Error {
  /** The name of the class. */
  override name = "UsageError";
  /** Where the mistake is, if it can be pointed at. */
  place?: Place;

  /** `message` says what is wrong, and what to write in its place. */
  constructor(message: string, place?: Place) {
    super(message);
    this.place = place;
  }
}

/** The network or the file system refused. The exit code is 3. */
export class SystemError extends Error {
  /** The name of the class. */
  override name = "SystemError";
}

/** A peer's bytes do not fit a stage. It becomes a problem record, and decoding goes on. */
export class DataError extends Error {
  override name = "DataError";
  /** The problem's `code`, such as `invalid`, `truncated` or `too-large`. */
  readonly code: string;
  /** The probable cause, if it was checked against the bytes. */
  readonly hint?: string;
  /** What a transform recovered before it failed. It goes on down the pipeline. */
  readonly partial?: Uint8Array;
  /** Counts and the like, which become fields of the record. */
  readonly details?: ValueObject;

  constructor(
    code: string,
    message: string,
    extra: Partial<Pick<DataError, "hint" | "partial" | "details">> = {},
  ) {
    // Bad data can arrive a million times a second, and nobody reads these stacks.
    const depth = Error.stackTraceLimit;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = depth;
    this.code = code;
    this.hint = extra.hint;
    this.partial = extra.partial;
    this.details = extra.details;
  }
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const CAUSES: Record<string, string> = {
  AddrInUse: "the address is in use; stop the program that has it, or choose another",
  AddrNotAvailable: "this machine has no such address",
  ConnectionRefused: "connection refused; nothing is listening there",
  ConnectionReset: "the peer reset the connection",
  NotFound: "no such file or directory",
  PermissionDenied: "permission denied",
};

/** The cause of a failed system call in plain words, without the runtime's decoration. */
export function causeOf(error: unknown): string {
  if (error instanceof Error && Object.hasOwn(CAUSES, error.name)) return CAUSES[error.name];
  const text = messageOf(error).replace(/\.? \(os error \d+\).*/s, "");
  return text.replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase());
}

/** Wraps a failed system call: `systemError("read x.bin", e)` says "Cannot read x.bin: permission denied". */
export function systemError(action: string, error: unknown): SystemError | UsageError {
  if (error instanceof SystemError || error instanceof UsageError) return error;
  return new SystemError(`Cannot ${action}: ${causeOf(error)}`, { cause: error });
}
