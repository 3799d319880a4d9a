/** Reads DER (X.690), for the parts of a certificate that `node:crypto` does not read for us. */

import { Cursor } from "../../../core/cursor.ts";

/** The tag of the extensions in a certificate's body. */
export const EXTENSIONS = 0xa3;
/** The tags of a GeneralName. */
export const DNS_NAME = 0x82;
export const IP_ADDRESS = 0x87;
export const DIRECTORY_NAME = 0xa4;

export interface Element {
  tag: number;
  contents: Uint8Array;
  /** With its tag and length. */
  bytes: Uint8Array;
}

/** The elements that follow one another in these bytes. Throws a DataError if one is cut off. */
export function elementsOf(der: Uint8Array): Element[] {
  const elements: Element[] = [];
  for (const cursor = new Cursor(der); cursor.remaining > 0;) {
    const start = cursor.at;
    const [tag, first] = cursor.take(2);
    const length = first & 0x80
      ? cursor.take(first & 0x7f).reduce((sum, byte) => sum * 256 + byte, 0)
      : first;
    elements.push({ tag, contents: cursor.take(length), bytes: der.subarray(start, cursor.at) });
  }
  return elements;
}

/** The members of the SEQUENCE that these bytes begin with. */
export function membersOf(der: Uint8Array): Element[] {
  return elementsOf(elementsOf(der)[0].contents);
}
