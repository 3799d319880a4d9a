/** What the headers of a multipart body and of its parts say. */

import type { ValueObject } from "../../core/value.ts";
import { fieldOf } from "../http1/fields.ts";

const PARAMETER = /;\s*([\w*-]+)=(?:"((?:[^"\\]|\\.)*)"|([^;]*))/g;
/** Parameters further on than this are not looked at, which bounds the matching. */
const MAX_FIELD_LENGTH = 2048;

/** A parameter of a field such as `form-data; name="photo"`. */
export function parameterOf(field: string, wanted: string): string | undefined {
  for (const [, name, quoted, bare] of field.slice(0, MAX_FIELD_LENGTH).matchAll(PARAMETER)) {
    // Only a quote or a backslash is taken to be escaped, since some browsers send Windows paths as they are.
    if (name.toLowerCase() === wanted) return quoted?.replace(/\\(["\\])/g, "$1") ?? bare.trim();
  }
  return undefined;
}

/** The fields that a part adds to its record's `header`. */
export function partHeader(fields: ValueObject): ValueObject {
  const disposition = fieldOf(fields, "content-disposition");
  const header: ValueObject = {};
  for (const key of ["name", "filename"]) {
    const value = parameterOf(disposition, key);
    if (value !== undefined) header[key] = value;
  }
  header.part = fields;
  return header;
}
