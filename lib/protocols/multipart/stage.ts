/** The `multipart` stage: parts, in an HTTP body or on their own. */

import { UsageError } from "../../core/errors.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { protocolStage, Stateless } from "../../engine/stage/protocol.ts";
import { fieldOf } from "../http1/fields.ts";
import { bodyStage } from "../http1/stage.ts";
import { multipartEncoder } from "./encode.ts";
import { parameterOf } from "./headers.ts";
import { PartReader } from "./reader.ts";

const DEFAULT_BOUNDARY = "framecat-boundary-7c41e9d2";

/** The Content-Type of the part or the HTTP message whose body this is. */
function contentType({ header }: Message): string {
  return fieldOf(header?.part ?? header?.headers, "content-type");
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
    encoder: () => multipartEncoder(boundary ?? DEFAULT_BOUNDARY, setup.before.length === 0),
  });
  return bodyStage(setup, parts, (body) => {
    const type = contentType(body);
    return /multipart/i.test(type) || (type === "" && boundary !== undefined);
  });
}
