import type { StageDefinition } from "../../stage/definition.ts";

export const webStages: StageDefinition[] = [];
