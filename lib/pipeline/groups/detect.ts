import type { StageDefinition } from "../../stage/definition.ts";

export const detectStages: StageDefinition[] = [];
