/** The fields of a parsed message, each with its byte range. They are worked out only when somebody asks. */

import type { Value } from "../../core/value.ts";

/** A decoded field beside its bytes, for `--explain`. */
export interface Field {
  /** Its path in the value, such as `cars[0].speed`. */
  path: string;
  /** Its type, as the schema or the format names it. */
  type: string;
  /** Where its bytes start in what the parser was given. */
  offset: number;
  /** How many bytes it has. */
  size: number;
  /** Its first bytes. */
  hex: string;
  /** Absent for padding and for a field that only holds others. */
  value?: Value;
}

/** Lists the fields in bytes that its parser has already accepted. */
export type FieldLister = (bytes: Uint8Array) => Field[];

/** The part of a message that says how to list its fields. */
export interface Parsed {
  bytes: Uint8Array;
  fieldLister: FieldLister | undefined;
  /** The bytes that the parser was given. Later stages may have changed `bytes`. */
  parsedBytes: Uint8Array;
}

/** Notes how to list the fields in a message's present bytes. A parser calls this for each message. */
export function setFieldLister(message: Parsed, lister: FieldLister | undefined): void {
  message.fieldLister = lister;
  message.parsedBytes = message.bytes;
}

/** A message's fields; undefined if no parser has read it. */
export function listFields({ fieldLister, parsedBytes }: Parsed): Field[] | undefined {
  return fieldLister?.(parsedBytes);
}
