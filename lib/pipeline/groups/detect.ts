import { auto } from "../../detect/auto.ts";
import type { StageDefinition } from "../../stage/definition.ts";

export const detectStages: StageDefinition[] = [auto];
