/** Builds the parts of a multipart body. */

import { concat, EMPTY, indexOfBytes, startsWith, utf8 } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import type { ValueObject } from "../../core/value.ts";
import type { Encoder } from "../../engine/stage/link.ts";
import { JPEG_START } from "../../stages/framing/jpeg/segments.ts";
import { fieldsToEncode, formatFields } from "../http1/encode.ts";

function partFields(content: Uint8Array, header: ValueObject): string {
  const fields = fieldsToEncode("multipart: part", header.part);
  const names = ["name", "filename"].filter((key) => header[key] !== undefined);
  if (names.length > 0 && !fields.has("content-disposition")) {
    const parameters = names.map((key) => `; ${key}=${JSON.stringify(String(header[key]))}`);
    fields.set("content-disposition", [`form-data${parameters.join("")}`]);
  }
  if (!fields.has("content-type") && startsWith(content, JPEG_START)) {
    fields.set("content-type", ["image/jpeg"]);
  }
  return formatFields(fields.set("content-length", [String(content.length)]));
}

/** In a stream each message is the next part. Inside a frame, such as an HTTP message, it is a body of one part. */
export function multipartEncoder(boundary: string, outermost: boolean): Encoder {
  const closing = utf8(`--${boundary}--\r\n`);
  let unclosed = false;
  return {
    encode(content, header = {}) {
      if (indexOfBytes(content, utf8(`--${boundary}`)) >= 0) {
        throw new UsageError(`multipart: the message contains the boundary "${boundary}"; give another`);
      }
      unclosed = outermost;
      const opening = utf8(`--${boundary}\r\n${partFields(content, header)}`);
      return concat([opening, content, utf8("\r\n"), outermost ? EMPTY : closing]);
    },
    end: () => unclosed ? closing : EMPTY,
  };
}
