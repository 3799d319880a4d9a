/** Every stage, in the order of the manual. */

import { auto } from "../detect/auto.ts";
import { between } from "../framers/between.ts";
import { cobs } from "../framers/cobs.ts";
import { decimal } from "../framers/decimal.ts";
import { delimiter } from "../framers/delimiter.ts";
import { fixed } from "../framers/fixed.ts";
import { grpc } from "../framers/grpc.ts";
import { http } from "../framers/http.ts";
import { integerFramers } from "../framers/integer.ts";
import { jpeg } from "../framers/jpeg.ts";
import { jsons } from "../framers/jsons.ts";
import { lines } from "../framers/lines.ts";
import { multipart } from "../framers/multipart.ts";
import { netstring } from "../framers/netstring.ts";
import { raw } from "../framers/raw.ts";
import { reassemble } from "../framers/reassemble.ts";
import { sequence } from "../framers/sequence.ts";
import { slip } from "../framers/slip.ts";
import { varint } from "../framers/varint.ts";
import { websocket } from "../framers/websocket.ts";
import { cbor } from "../parsers/cbor.ts";
import { json } from "../parsers/json.ts";
import { msgpack } from "../parsers/msgpack.ts";
import { nrbf } from "../parsers/nrbf.ts";
import { pick } from "../parsers/pick.ts";
import { protobuf } from "../parsers/protobuf.ts";
import { struct } from "../parsers/struct.ts";
import { unpack } from "../parsers/unpack.ts";
import type { StageDefinition } from "../stage/definition.ts";
import { base64 } from "../transforms/base64.ts";
import { bytelist } from "../transforms/bytelist.ts";
import { checksum } from "../transforms/checksum.ts";
import { compressionStages } from "../transforms/compression/stages.ts";
import { field } from "../transforms/field.ts";
import { hex } from "../transforms/hex.ts";
import { slice } from "../transforms/slice.ts";
import { text } from "../transforms/text.ts";

export const STAGES: readonly StageDefinition[] = [
  ...integerFramers,
  varint,
  decimal,
  lines,
  delimiter,
  between,
  fixed,
  netstring,
  jsons,
  slip,
  cobs,
  jpeg,
  multipart,
  http,
  websocket,
  grpc,
  reassemble,
  sequence,
  raw,
  auto,
  ...compressionStages,
  base64,
  hex,
  bytelist,
  text,
  slice,
  field,
  checksum,
  pick,
  json,
  msgpack,
  cbor,
  nrbf,
  protobuf,
  struct,
  unpack,
];
