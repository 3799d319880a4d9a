import { struct } from "../../parsers/struct.ts";
import { unpack } from "../../parsers/unpack.ts";
import type { StageDefinition } from "../../stage/definition.ts";

export const structStages: StageDefinition[] = [struct, unpack];
