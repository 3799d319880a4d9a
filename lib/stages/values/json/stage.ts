/** Parses a message as JSON. */

import { lenientText } from "../../../core/bytes.ts";
import { decodeJson, jsonToEncode } from "../../../core/json.ts";
import { CONTAINER_ELEMENTS } from "../../../core/limits.ts";
import { isPlainJson, putCompact } from "../../../core/plain_json.ts";
import { setFieldLister } from "../../../engine/stage/fields.ts";
import type { Stage } from "../../../engine/stage/link.ts";
import type { LazyValue } from "../../../engine/stage/message.ts";
import { transform } from "../../../engine/stage/transform.ts";
import { JSON_FIELDS } from "./fields.ts";

/** The text without the white space between its tokens, so that numbers stay exactly as they were written. */
function compact(json: Uint8Array): Uint8Array {
  const result = new Uint8Array(json.length);
  return result.subarray(0, putCompact(result, 0, json.subarray(json[0] === 0xef ? 3 : 0)));
}

const PLAIN: LazyValue = { value: (bytes) => JSON.parse(lenientText(bytes)), put: putCompact };

/** The `json` stage. */
export function jsonStage(): Stage {
  return transform("json", {
    apply(message, limits) {
      const { bytes } = message;
      const isWithinLimit = bytes.length * (1 + CONTAINER_ELEMENTS) <= limits.elements;
      if (isWithinLimit && isPlainJson(bytes, limits.depth)) message.setLazyValue(PLAIN);
      else message.value = decodeJson(bytes, limits);
      setFieldLister(message, JSON_FIELDS);
    },
    encoder: () => ({
      encode(text) {
        jsonToEncode("json", text);
        return text.includes(0x0a) ? compact(text) : text;
      },
    }),
  });
}
