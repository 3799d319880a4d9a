import { cbor } from "../../parsers/cbor.ts";
import { msgpack } from "../../parsers/msgpack.ts";
import { nrbf } from "../../parsers/nrbf.ts";
import { pick } from "../../parsers/pick.ts";
import { protobuf } from "../../parsers/protobuf.ts";
import type { StageDefinition } from "../../stage/definition.ts";

export const dataStages: StageDefinition[] = [protobuf, msgpack, cbor, nrbf, pick];
