import type { StageDefinition } from "../../stage/definition.ts";
import { compressionStages } from "../../transforms/compression/stages.ts";

export const bytesStages: StageDefinition[] = [...compressionStages];
