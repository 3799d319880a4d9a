/** The stages that every start loads. The whole registry is as large again as the rest of a start, so it waits until it is needed. */

import type { Registry } from "./engine/stage/definition.ts";
import { delimiter } from "./stages/framing/delimiter.ts";
import { integerFramers } from "./stages/framing/integer.ts";
import { lines } from "./stages/framing/lines.ts";
import { raw } from "./stages/framing/raw.ts";
import { varint } from "./stages/framing/varint.ts";
import { json } from "./stages/values/json.ts";

/** Small stages that many pipelines name. None of them uses another stage. */
export const COMMON_STAGES: Registry = [...integerFramers, varint, lines, delimiter, raw, json];

/** Every stage and protocol. */
export async function loadRegistry(): Promise<Registry> {
  return (await import("./registry.ts")).REGISTRY;
}
