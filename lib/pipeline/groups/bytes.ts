import type { StageDefinition } from "../../stage/definition.ts";
import { base64 } from "../../transforms/base64.ts";
import { bytelist } from "../../transforms/bytelist.ts";
import { compressionStages } from "../../transforms/compression/stages.ts";
import { field } from "../../transforms/field.ts";
import { hex } from "../../transforms/hex.ts";
import { slice } from "../../transforms/slice.ts";
import { text } from "../../transforms/text.ts";

export const bytesStages: StageDefinition[] = [
  ...compressionStages,
  base64,
  hex,
  bytelist,
  text,
  slice,
  field,
];
