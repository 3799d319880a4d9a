/** The `sse` stage: events, in an HTTP body or on their own. */

import type { Setup } from "../../engine/stage/definition.ts";
import { framer } from "../../engine/stage/framer.ts";
import type { Stage } from "../../engine/stage/link.ts";
import { fieldOf } from "../http1/fields.ts";
import { bodyStage } from "../http1/stage.ts";
import { formatEvent } from "./encode.ts";
import { EventReader } from "./reader.ts";

/** Cuts a stream, which may begin with an HTTP message, into events. */
export function sseStage(setup: Setup): Stage {
  const events = framer("sse", {
    read: (input) => new EventReader(input),
    encoder: () => ({ encode: formatEvent }),
  });
  return bodyStage(
    setup,
    events,
    ({ header }) => /event-stream/i.test(fieldOf(header?.headers, "content-type")),
  );
}
