/** What flows between stages. */

import { EMPTY, lenientText } from "../../core/bytes.ts";
import type { DataError } from "../../core/errors.ts";
import { NOT_WRITTEN } from "../../core/json_writer/buffer.ts";
import type { Value, ValueObject } from "../../core/value.ts";
import type { Field, FieldLister } from "./fields.ts";

/** How many of a problem's bytes are kept to be shown. */
export const MAX_SHOWN_BYTES = 4096;

/** A way to get a value from bytes that are known to be sound. Most values are only printed, so they are never built. */
export interface LazyValue {
  value(bytes: Uint8Array): Value;
  /** Writes the value as JSON, in the manner of `putValue`. */
  put(buffer: Uint8Array, at: number, bytes: Uint8Array): number;
}

/** The value of a large message that is valid UTF-8. The formats print it from the bytes, in pieces. */
export const LAZY_TEXT: LazyValue = { value: lenientText, put: () => NOT_WRITTEN };

/** A message's part in one exchange of a request and its answer. */
export interface Exchange {
  role: "request" | "answer";
  /** The same for both, and for no other exchange that is open on their connection. */
  id: number | string;
  /**
   * On a request: names its kind for statistics, which is its summary without literals and ids. It is called only when
   * statistics are wanted. Without it, the summary serves.
   */
  operation?: (request: Message) => string;
  /** On an answer: other requests that need none any more, as it answers them too or says that they are dropped. */
  settles?: Exchange["id"][];
}

/** A failure that a protocol's message reports, such as an SQL error. */
export type ProtocolError = { code: number | string; message: string };

/**
 * How `pretty` may shorten a protocol's message. Records are the same whatever this is.
 *
 * - `brief`: its summary says all that most people need.
 * - `routine`: it only keeps the conversation going, so a run of these can share one line.
 * - `row`: its value is one row of a result, by column name, so a run of these is a table.
 * - `ciphertext`: its bytes mean nothing, so a run of these is counted.
 */
export type Display = "brief" | "routine" | "row" | "ciphertext";

/** One message on its way down a pipeline. Each stage changes it in place and passes it on. */
export class Message {
  /** The bytes after the stages so far. They are views, so nobody writes to them. */
  bytes: Uint8Array;
  /** Where the outermost frame starts in its stream. */
  offset: number;
  /** The outermost frame's full length. */
  wire: number;
  #frame: Uint8Array;
  /** Where the frame starts in `#frame`, if that is more than the frame; otherwise -1. */
  #frameAt = -1;
  #frameSize = 0;
  /** The innermost frame's full length. */
  span: number;
  /** The stages that it has passed. Messages share this array. */
  layers: readonly string[];
  #lazy: LazyValue | undefined = undefined;
  #source: Uint8Array = EMPTY;
  #value: Value | undefined = undefined;
  /** What stages read before the body. Messages may share this object, so use {@linkcode Message.addHeader}. */
  header: ValueObject | undefined = undefined;
  /** Filled in as the message leaves its pipeline, if `explain` was asked for. */
  fields: Field[] | undefined = undefined;
  /** See `setFieldLister`. */
  fieldLister: FieldLister | undefined = undefined;
  parsedBytes: Uint8Array = EMPTY;
  /** One line that says what a protocol's message is, such as `GET /index.html`. */
  summary: string | undefined = undefined;
  /** Set by a protocol on a request, and on the message that answers it. */
  exchange: Exchange | undefined = undefined;
  /** Set on an answer that its protocol calls a failure. */
  error: ProtocolError | undefined = undefined;
  display: Display | undefined = undefined;
  /** The topic to which a payload was sent, if the message holds that too. An expression's `text` begins with it. */
  topic: string | undefined = undefined;
  /** Whether the bytes are only what a failed transform recovered. That failure is the frame's one problem. */
  partial = false;

  constructor(bytes: Uint8Array, offset: number, frame: Uint8Array, layers: readonly string[]) {
    this.bytes = bytes;
    this.offset = offset;
    this.wire = this.span = frame.length;
    this.#frame = frame;
    this.layers = layers;
  }

  /** The innermost frame as it arrived, or at least its first {@linkcode MAX_SHOWN_BYTES}. A problem shows these. */
  get frame(): Uint8Array {
    if (this.#frameAt >= 0) this.frame = this.#frame.subarray(this.#frameAt, this.#frameAt + this.#frameSize);
    return this.#frame;
  }

  set frame(frame: Uint8Array) {
    this.#frame = frame;
    this.#frameAt = -1;
  }

  /** Says that the frame is only a part of what it was given as. Few are ever looked at, and making a view is expensive. */
  narrowFrame(at: number, size: number): void {
    this.#frameAt = at;
    this.#frameSize = size;
  }

  get value(): Value | undefined {
    if (this.#value === undefined && this.#lazy) this.#value = this.#lazy.value(this.#source);
    return this.#value;
  }

  set value(value: Value | undefined) {
    this.#value = value;
    this.#lazy = undefined;
  }

  /** Sets the value to what `lazy` makes of the present bytes. It is built only if somebody asks for it. */
  setLazyValue(lazy: LazyValue): void {
    this.#value = undefined;
    this.#lazy = lazy;
    this.#source = this.bytes;
  }

  /** Its size after decompression, even if a later stage has taken only a part of that. */
  get expandedSize(): number {
    return Math.max(this.bytes.length, this.parsedBytes.length);
  }

  /** Whether the value can be printed without being built. */
  get hasLazyValue(): boolean {
    return this.#lazy !== undefined;
  }

  /** Whether the value is {@linkcode LAZY_TEXT}. */
  get hasLazyText(): boolean {
    return this.#lazy === LAZY_TEXT;
  }

  /** Writes the lazy value as JSON, and says where that ends. */
  putLazyValue(buffer: Uint8Array, at: number): number {
    return this.#lazy!.put(buffer, at, this.#source);
  }

  /** Adds fields to the header. */
  addHeader(fields: ValueObject): void {
    this.header = this.header ? { ...this.header, ...fields } : fields;
  }

  /** A message that differs from this one in its bytes alone, and has no value yet. */
  with(bytes: Uint8Array): Message {
    const copy = new Message(bytes, this.offset, this.frame, this.layers);
    copy.wire = this.wire;
    copy.span = this.span;
    copy.header = this.header;
    copy.summary = this.summary;
    copy.exchange = this.exchange;
    copy.error = this.error;
    copy.display = this.display;
    copy.topic = this.topic;
    copy.partial = this.partial;
    return copy;
  }
}

/**
 * The start of a message whose bytes are still to come: a whole direction of a connection, or an HTTP body.
 * Whoever writes the bytes keeps `wire`, `span` and `frame` up to date, and may add to `header` before the end.
 */
export class Head extends Message {
  /** Whether this is the stream itself, so that frames cut from it have offsets of their own. */
  readonly root: boolean;
  /** Whether `frame` is no longer kept. */
  isCut = false;

  constructor(offset: number, layers: readonly string[], root = false) {
    super(EMPTY, offset, EMPTY, layers);
    this.root = root;
  }

  /** Says that a framer reads this stream. If no stage came before it, nobody needs the stream's `frame`. */
  markCut(): void {
    this.isCut = this.root && this.layers.length === 0;
    if (this.isCut) this.frame = EMPTY;
  }
}

/** Bytes that could not be decoded. */
export interface Problem {
  code: string;
  /** One sentence that says what is wrong, with the actual values. */
  message: string;
  /** The probable cause, checked against the bytes. */
  hint?: string;
  offset: number;
  /** How many bytes it covers. */
  size: number;
  /** Those bytes, or at least the first {@linkcode MAX_SHOWN_BYTES}. */
  bytes: Uint8Array;
  /** The stage that reports it. */
  stage?: string;
  /** What that stage was given, where earlier stages had changed the bytes. */
  input?: Uint8Array;
  /** Counts and the like for scripts, such as `expected` and `received`. They become fields of the record. */
  details?: ValueObject;
}

/** The problem for a whole message that a stage refused. */
export function problemWith(message: Message, stage: string, error: DataError): Problem {
  return {
    code: error.code,
    message: error.message,
    hint: error.hint,
    offset: message.offset,
    size: message.span,
    bytes: message.frame,
    stage,
    input: message.bytes,
    details: error.details,
  };
}

/** What `auto` made of a stream. */
export interface Detection {
  /** The whole pipeline, ready for `--as`. It is absent when the evidence was too little. */
  as?: string;
  /** The evidence, or why there is no answer, in a sentence. */
  message: string;
  /** What else was weighed, best first. */
  candidates?: { as: string; evidence: string }[];
}

/** Returns a function that appends a layer. It reuses its last answer, so that a message costs no array. */
export function layerAdder(name: string): (layers: readonly string[]) => readonly string[] {
  let before: readonly string[] | undefined;
  let after: readonly string[] = [];
  return (layers) => {
    if (layers !== before) after = [...(before = layers), name];
    return after;
  };
}
