/** Every stage and protocol, in the order of the manual. */

import { auto } from "./analysis/auto/mod.ts";
import { ber, berlength } from "./stages/framing/ber.ts";
import { between } from "./stages/framing/between.ts";
import { cobs } from "./stages/framing/cobs.ts";
import { decimal } from "./stages/framing/decimal.ts";
import { delimiter } from "./stages/framing/delimiter.ts";
import { dle } from "./stages/framing/dle.ts";
import { dnp3 } from "./stages/framing/dnp3.ts";
import { fixed } from "./stages/framing/fixed.ts";
import { grpc } from "./protocols/grpc/mod.ts";
import { grpcweb } from "./protocols/grpcweb/mod.ts";
import { hdlc } from "./stages/framing/hdlc.ts";
import { hexadecimal } from "./stages/framing/hexadecimal.ts";
import { http } from "./protocols/http1/mod.ts";
import { http2 } from "./protocols/http2/mod.ts";
import { integerFramers } from "./stages/framing/integer.ts";
import { jpeg } from "./stages/framing/jpeg.ts";
import { jsons } from "./stages/framing/jsons.ts";
import { lines } from "./stages/framing/lines.ts";
import { multipart } from "./protocols/multipart/mod.ts";
import { netstring } from "./stages/framing/netstring.ts";
import { oneof } from "./stages/framing/oneof.ts";
import { postgres } from "./protocols/postgres/mod.ts";
import { redis } from "./protocols/redis/mod.ts";
import { mqtt } from "./protocols/mqtt/mod.ts";
import { dns } from "./protocols/dns/mod.ts";
import { modbus } from "./protocols/modbus/mod.ts";
import { proxyproto } from "./protocols/proxyproto/mod.ts";
import { mysql } from "./protocols/mysql/mod.ts";
import { mongodb } from "./protocols/mongodb/mod.ts";
import { amqp } from "./protocols/amqp/mod.ts";
import { kafka } from "./protocols/kafka/mod.ts";
import { raw } from "./stages/framing/raw.ts";
import { reassemble } from "./stages/framing/reassemble.ts";
import { sequence } from "./stages/framing/sequence.ts";
import { silence } from "./stages/framing/silence.ts";
import { slip } from "./stages/framing/slip.ts";
import { sse } from "./protocols/sse/mod.ts";
import { tls } from "./protocols/tls/mod.ts";
import { varint } from "./stages/framing/varint.ts";
import { websocket } from "./protocols/websocket/mod.ts";
import { bson } from "./stages/values/bson.ts";
import { cbor } from "./stages/values/cbor.ts";
import { json } from "./stages/values/json.ts";
import { msgpack } from "./stages/values/msgpack.ts";
import { nrbf } from "./stages/values/nrbf.ts";
import { pick } from "./stages/values/pick.ts";
import { protobuf } from "./stages/values/protobuf.ts";
import { struct } from "./stages/struct/struct.ts";
import { unpack } from "./stages/struct/unpack.ts";
import type { Registry } from "./engine/stage/definition.ts";
import { base64 } from "./stages/text/base64.ts";
import { bytelist } from "./stages/text/bytelist.ts";
import { checksum } from "./stages/framing/checksum.ts";
import { compressionStages } from "./stages/compression/stages.ts";
import { field } from "./stages/text/field.ts";
import { hex } from "./stages/text/hex.ts";
import { slice } from "./stages/framing/slice.ts";
import { text } from "./stages/text/text.ts";
import { xor } from "./stages/framing/xor.ts";

export const REGISTRY: Registry = [
  ...integerFramers,
  varint,
  decimal,
  hexadecimal,
  berlength,
  lines,
  delimiter,
  between,
  fixed,
  netstring,
  jsons,
  slip,
  cobs,
  hdlc,
  dle,
  silence,
  oneof,
  ber,
  dnp3,
  jpeg,
  multipart,
  sse,
  http,
  http2,
  websocket,
  grpc,
  grpcweb,
  proxyproto,
  postgres,
  tls,
  redis,
  mqtt,
  dns,
  modbus,
  mysql,
  mongodb,
  amqp,
  kafka,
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
  xor,
  pick,
  json,
  msgpack,
  cbor,
  bson,
  nrbf,
  protobuf,
  struct,
  unpack,
];
