/** The fields of a parsed message, each with its byte range. They are worked out only when somebody asks. */

import type { Value } from "../../core/value.ts";

/** A decoded field beside its bytes, for `--explain`. */
export interface Field {
  /** Its path in the value, such as `cars[0].speed`. */
  path: string;
  /** Its type, as the schema or the format names it. */
  type: string;
  /** Where its bytes start in what the parser was given; after a leading struct, in what that was given. */
  offset: number;
  /** How many bytes it has. */
  size: number;
  /** Its first bytes. */
  hex: string;
  /** Absent for padding and for a field that only holds others. */
  value?: Value;
}

/** How a parser lists its fields. Messages may share one. */
export interface FieldLister {
  /** Lists the fields in bytes that the parser has already accepted. */
  list(bytes: Uint8Array): Field[];
  /**
   * True for a format with no schema, such as JSON. Its fields only locate the parts of the value, so they go after
   * an earlier parser's rather than replace them, and are dropped if a later stage changes the bytes.
   */
  readonly selfDescribing?: boolean;
}

/** The part of a message that says how to list its fields. */
export interface Parsed {
  bytes: Uint8Array;
  fieldLister: FieldLister | undefined;
  /** The bytes that the parser was given. Later stages may have changed `bytes`. */
  parsedBytes: Uint8Array;
}

/** Lists a self-describing body after the fields of an earlier parser, as in `struct(...) | json`. */
class BodyLister implements FieldLister {
  readonly selfDescribing = true;

  /** `headerBytes` is all that the earlier parser was given. */
  constructor(readonly header: FieldLister, readonly headerBytes: Uint8Array, readonly body: FieldLister) {}

  listHeader(): Field[] {
    return this.header.list(this.headerBytes);
  }

  list(bytes: Uint8Array): Field[] {
    // A body that was decompressed or decoded is not among the earlier parser's bytes, so it has no offsets there.
    const shift = offsetIn(this.headerBytes, bytes);
    if (shift === undefined) return this.listHeader();
    const fields = this.body.list(bytes).map((field) => ({ ...field, offset: field.offset + shift }));
    return this.listHeader().concat(fields);
  }
}

/**
 * Notes how to list the fields in a message's present bytes. A parser calls this for each message that it accepts,
 * before it changes the bytes. Undefined leaves the message with no fields.
 */
export function setFieldLister(message: Parsed, lister: FieldLister | undefined): void {
  const last = message.fieldLister;
  if (last !== undefined && lister?.selfDescribing) {
    if (last instanceof BodyLister) lister = new BodyLister(last.header, last.headerBytes, lister);
    else if (!last.selfDescribing) lister = new BodyLister(last, message.parsedBytes, lister);
  }
  message.fieldLister = lister;
  message.parsedBytes = message.bytes;
}

/** A message's fields; undefined if no parser has read it. */
export function listFields({ bytes, fieldLister, parsedBytes }: Parsed): Field[] | undefined {
  const isUnchanged = bytes.length === parsedBytes.length && offsetIn(parsedBytes, bytes) === 0;
  if (isUnchanged || !fieldLister?.selfDescribing) return fieldLister?.list(parsedBytes);
  return fieldLister instanceof BodyLister ? fieldLister.listHeader() : undefined;
}

/** The bytes in which a message's fields lie, and how many of the first fields are those of its `header`. */
export function fieldSource(message: Parsed): { bytes: Uint8Array; headerFields: number } {
  const { fieldLister: lister, parsedBytes } = message;
  if (lister instanceof BodyLister) {
    return { bytes: lister.headerBytes, headerFields: lister.listHeader().length };
  }
  return {
    bytes: parsedBytes,
    headerFields: lister?.selfDescribing || fieldsCoverValue(message) ? 0 : Infinity,
  };
}

/**
 * Whether a message's fields come from a schema that read its final bytes, so that they say all that its value
 * does.
 */
export function fieldsCoverValue({ bytes, fieldLister, parsedBytes }: Parsed): boolean {
  return fieldLister !== undefined && !fieldLister.selfDescribing && bytes === parsedBytes;
}

/** Where `part` starts in `whole`; undefined if it is not a view of those bytes. */
function offsetIn(whole: Uint8Array, part: Uint8Array): number | undefined {
  const offset = part.byteOffset - whole.byteOffset;
  return part.buffer === whole.buffer && offset >= 0 && offset + part.length <= whole.length
    ? offset
    : undefined;
}
