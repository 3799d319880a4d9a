import type { StageDefinition } from "../../stage/definition.ts";

export const structStages: StageDefinition[] = [];
