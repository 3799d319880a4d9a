/** The `multipart` stage: parts, in an HTTP body or on their own. */

import { concat, EMPTY, indexOfBytes, startsWith, utf8 } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import type { ValueObject } from "../../core/value.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { Encoder, Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { protocolStage, Stateless } from "../../engine/stage/protocol.ts";
import { JPEG_START } from "../../stages/framing/jpeg/segments.ts";
import { fieldOf, fieldsToEncode, formatFields } from "../http1/fields.ts";
import { bodyStage } from "../http1/stage.ts";
import { parameterOf } from "./headers.ts";
import { PartReader } from "./reader.ts";

const DEFAULT_BOUNDARY = "framecat-boundary-7c41e9d2";

/** The Content-Type of the part or the HTTP message whose body this is. */
function contentType({ header }: Message): string {
  return fieldOf(header?.part ?? header?.headers, "content-type");
}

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
function partEncoder(boundary: string, outermost: boolean): Encoder {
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

/** Cuts a stream, which may begin with an HTTP message, into parts. */
export function multipartStage(boundary: string | undefined, setup: Setup): Stage {
  if (boundary !== undefined && !/^[ -~]{0,199}[!-~]$/.test(boundary)) {
    throw new UsageError(`multipart: a boundary is 1 to 200 characters of ASCII, not "${boundary}"`);
  }
  const parts = protocolStage({
    name: "multipart",
    state: Stateless,
    read: (input) => new PartReader(input, boundary ?? parameterOf(contentType(input.parent), "boundary")),
    encoder: () => partEncoder(boundary ?? DEFAULT_BOUNDARY, setup.before.length === 0),
  });
  return bodyStage(setup, parts, (body) => {
    const type = contentType(body);
    return /multipart/i.test(type) || (type === "" && boundary !== undefined);
  });
}
