/** Every stage, in the order of the manual. */

import { between } from "../framers/between.ts";
import { decimal } from "../framers/decimal.ts";
import { delimiter } from "../framers/delimiter.ts";
import { fixed } from "../framers/fixed.ts";
import { integerFramers } from "../framers/integer.ts";
import { lines } from "../framers/lines.ts";
import { raw } from "../framers/raw.ts";
import { varint } from "../framers/varint.ts";
import { json } from "../parsers/json.ts";
import type { StageDefinition } from "../stage/definition.ts";
import { bytesStages } from "./groups/bytes.ts";
import { dataStages } from "./groups/data.ts";
import { detectStages } from "./groups/detect.ts";
import { structStages } from "./groups/struct.ts";
import { webStages } from "./groups/web.ts";

export const STAGES: readonly StageDefinition[] = [
  ...integerFramers,
  varint,
  decimal,
  lines,
  delimiter,
  between,
  fixed,
  raw,
  json,
  ...bytesStages,
  ...webStages,
  ...dataStages,
  ...structStages,
  ...detectStages,
];
