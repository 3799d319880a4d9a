/** Recognises BSON documents, without decoding them. */

import { LIMITS } from "../../../core/limits.ts";
import { isText } from "../../../core/text.ts";
import type { ValueScanner } from "../../../engine/stage/traits.ts";
import { documentEnd, elementAt, int32At, MIN_DOCUMENT_BYTES, nameOf, TYPE_NAMES } from "./elements.ts";

/** How much of the first element's name is looked at. */
const CHECKED_NAME_BYTES = 32;

/** Evidence is gathered from this many elements of a document. */
const MAX_SCORED_ELEMENTS = 32;

/** Where the document at `at` ends, if it begins with an element that has a type and a name, and ends with a zero. */
export function likelyDocumentEnd(bytes: Uint8Array, at: number): number | "more" | "invalid" {
  if (at + MIN_DOCUMENT_BYTES > bytes.length) return "more";
  const size = int32At(bytes, at);
  if (size < MIN_DOCUMENT_BYTES || size > LIMITS.message.default) return "invalid";
  if (size > MIN_DOCUMENT_BYTES && !TYPE_NAMES.has(bytes[at + 4])) return "invalid";
  const nameEnd = Math.min(at + Math.min(size, 5 + CHECKED_NAME_BYTES), bytes.length);
  for (let i = at + 5; i < nameEnd && bytes[i] !== 0; i++) if (bytes[i] < 0x20) return "invalid";
  if (at + size > bytes.length) return "more";
  return documentEnd(bytes, at) === Infinity ? "invalid" : at + size;
}

/** The evidence, in bits, that a document is one: its elements fill it exactly, and their names are text. */
function documentEvidence(bytes: Uint8Array): number {
  let bits = bytes.length === MIN_DOCUMENT_BYTES ? 0 : 8;
  for (let at = 4, seen = 0; at < bytes.length - 1 && seen < MAX_SCORED_ELEMENTS; seen++) {
    const element = elementAt(bytes, at, bytes.length);
    if (typeof element === "string") return -Infinity;
    const name = nameOf(bytes, element).subarray(0, 12);
    bits += name.length > 0 && isText(name) ? 6 + name.length : -12;
    at = element.to;
  }
  return bits;
}

export const BSON_SCANNER: ValueScanner = { end: likelyDocumentEnd, evidence: documentEvidence };
