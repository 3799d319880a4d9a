import { lenientText } from "../../core/bytes.ts";
import { decodeJson, jsonToEncode } from "../../core/json.ts";
import { CONTAINER_COST } from "../../core/limits.ts";
import { isPlainJson, putCompact } from "../../core/plain_json.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import type { Reading } from "../../engine/stage/message.ts";
import { transform } from "../../engine/stage/transform.ts";

/** The text without the white space between its tokens, so that numbers stay exactly as they were written. */
function compact(json: Uint8Array): Uint8Array {
  const result = new Uint8Array(json.length);
  return result.subarray(0, putCompact(result, 0, json.subarray(json[0] === 0xef ? 3 : 0)));
}

const PLAIN: Reading = { value: (bytes) => JSON.parse(lenientText(bytes)), put: putCompact };

export const json = defineStage({
  name: "json",
  kind: "parser",
  summary: "One JSON value in each message",
  details: "Integers beyond 2^53 become decimal strings. JSON to send goes as it is written, " +
    "unless it has several lines: then the white space is taken out.",
  params: {},
  examples: [{ as: "lines | json", input: '{"op":"ping"}\n[1,2]\n', values: [{ op: "ping" }, [1, 2]] }],
  create: () =>
    transform("json", {
      apply(message, limits) {
        const { bytes } = message;
        const isFew = bytes.length * (1 + CONTAINER_COST) <= limits.elements;
        if (isFew && isPlainJson(bytes, limits.depth)) message.defer(PLAIN);
        else message.value = decodeJson(bytes, limits);
      },
      encoder: () => ({
        encode(text) {
          jsonToEncode("json", text);
          return text.includes(0x0a) ? compact(text) : text;
        },
      }),
    }),
});
