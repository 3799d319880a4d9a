import { cbor } from "../../parsers/cbor.ts";
import { msgpack } from "../../parsers/msgpack.ts";
import { pick } from "../../parsers/pick.ts";
import type { StageDefinition } from "../../stage/definition.ts";

export const dataStages: StageDefinition[] = [msgpack, cbor, pick];
