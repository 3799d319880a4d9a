/** The field cases that `auto` must solve. */

import { constants, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import type { FieldCase } from "./case.ts";
import { integer, join, varint } from "./primitives.ts";
import { base64, hex, jpeg, lengthPrefixed, nrbfString, PROTOBUF, SENTENCES, wide, xml } from "./samples.ts";

const FLUSHED = { finishFlush: constants.Z_SYNC_FLUSH };
const PHONE = { 1: "objectId", 3: { 1: "S6", 2: "samsung", 3: { 1: 1280, 2: 960 } } };
const DOCUMENTS = [0, 1, 2, 3].map(xml);
const PICTURES = [jpeg(90_000), jpeg(91_234), jpeg(88_765)];
const SMALL_PICTURES = [jpeg(3000, jpeg(200)), jpeg(2500), jpeg(2800, jpeg(150))];
const REPLIES = SENTENCES.map((text, id) => ({ id, text }));
const LINES = SENTENCES.map((text) => `${text}\n`);

const sizes = (bodies: Uint8Array[]) => bodies.map(({ length }) => length);

function framing(number: number, detected: string, length: (size: number) => Uint8Array): FieldCase {
  return {
    number,
    claim: "the framing",
    input: () => lengthPrefixed(SENTENCES, length),
    detected,
    messages: SENTENCES,
  };
}

function encoding(name: string, detected: string, input: Uint8Array, text: string): FieldCase {
  return {
    number: 17,
    claim: name,
    input: () => input,
    detected,
    messages: [text],
    says: new RegExp(name.split(" ")[0]),
  };
}

function http2Frame(type: number, flags: number, stream: number, payload: Uint8Array): Uint8Array {
  return join(integer(payload.length, 3), [type, flags], integer(stream, 4), payload);
}

function chunkedResponse(headers: string, body: Uint8Array): Uint8Array {
  const chunks = [body.subarray(0, 9), body.subarray(9), join()];
  const start = `HTTP/1.1 200 OK\r\n${headers}Transfer-Encoding: chunked\r\n\r\n`;
  return join(start, ...chunks.map((chunk) => join(`${chunk.length.toString(16)}\r\n`, chunk, "\r\n")));
}

/** A ClientHello for example.com, in a record with this version and the given extra fields of DTLS. */
function clientHello(datagram: boolean): Uint8Array {
  const version = datagram ? [0xfe, 0xfd] : [3, 3];
  const extension = join(hex("00000010000e00000b"), "example.com");
  const body = join(
    version,
    new Uint8Array(33),
    datagram ? [0] : [],
    hex("0002c02f0100"),
    integer(20, 2),
    extension,
  );
  const fragment = datagram ? join(new Uint8Array(5), integer(body.length, 3)) : [];
  const handshake = join([1], integer(body.length, 3), fragment, body);
  return join([22], version, new Uint8Array(datagram ? 8 : 0), integer(handshake.length, 2), handshake);
}

export const AUTO_CASES: FieldCase[] = [
  framing(2, "u32be", (size) => integer(size, 4)),
  framing(3, "u16le", (size) => integer(size, 2, true)),
  framing(3, "u32le", (size) => integer(size, 4, true)),
  framing(3, "varint", varint),
  {
    number: 3,
    claim: "a size_t before each protobuf",
    input: () =>
      lengthPrefixed([PROTOBUF, PROTOBUF.subarray(0, 10), PROTOBUF], (size) => integer(size, 8, true)),
    detected: "u64le | protobuf",
    messages: [PHONE, { 1: "objectId" }, PHONE],
  },
  {
    number: 4,
    claim: "the framing, JPEG and its dimensions",
    input: () => lengthPrefixed(PICTURES, (size) => integer(size, 3, true)),
    detected: "u24le | jpeg",
    messages: sizes(PICTURES),
    says: /JPEG, 640 × 480/,
  },
  {
    number: 5,
    claim: "the pictures of an endless response",
    input: () =>
      join(
        "HTTP/1.1 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=frame\r\n\r\n",
        ...SMALL_PICTURES.map((picture) =>
          join("--frame\r\nContent-Type: image/jpeg\r\n\r\n", picture, "\r\n")
        ),
        "--frame\r\n",
      ),
    messages: sizes(SMALL_PICTURES),
  },
  {
    number: 5,
    claim: "bare pictures, some with a thumbnail",
    input: () => join(...SMALL_PICTURES),
    detected: "jpeg",
    messages: sizes(SMALL_PICTURES),
  },
  {
    number: 6,
    claim: "the frames among line noise",
    input: () =>
      join(...SENTENCES.map((text, index) => {
        const fields = join([index % 3], integer(join(text).length, 2), text);
        return join(index % 3 === 0 ? [0x13, index, 0xfe] : [], [0xaa, 0x55], fields, [
          fields.reduce((a, b) => a ^ b),
          0x0d,
        ]);
      })),
    detected: "u16be(magic=aa55, at=3, adjust=2, trim=2, show)",
    messages: SENTENCES,
  },
  {
    number: 7,
    claim: "raw deflate",
    input: () => join(...SENTENCES.map((text) => deflateRawSync(`\x05\x02${text}\x03`, FLUSHED))),
    detected: 'deflate | between("\\x05\\x02", "\\x03")',
    messages: SENTENCES,
  },
  {
    number: 8,
    claim: "the framing and the compression",
    input: () =>
      join(...DOCUMENTS.map((text) => {
        const packed = deflateRawSync(text);
        return join(integer(packed.length, 4, true), integer(text.length, 4, true), packed);
      })),
    detected: "u32le(adjust=4, strip=8, show) | deflate",
    messages: DOCUMENTS,
  },
  {
    number: 9,
    claim: "gzip and lines",
    input: () => join(gzipSync(LINES.slice(0, 3).join("")), gzipSync(LINES.slice(3).join(""))),
    detected: "gzip | lines",
    messages: SENTENCES,
  },
  {
    number: 10,
    claim: "a picture in a field of a line",
    input: () => join(...SMALL_PICTURES.map((picture) => `REMOTEDATA|***|${base64(picture)}\n`)),
    detected: 'lines | field("|", 2) | base64 | jpeg',
    messages: sizes(SMALL_PICTURES),
  },
  {
    number: 10,
    claim: "gzip or zlib in base64",
    input: () =>
      join(...DOCUMENTS.map((text, index) => `${base64((index % 2 ? gzipSync : deflateSync)(text))}\n`)),
    detected: "lines | auto",
    messages: DOCUMENTS,
  },
  {
    number: 10,
    claim: "base64 in a field of JSON",
    input: () =>
      join(...DOCUMENTS.map((text, id) => `${JSON.stringify({ id, data: base64(gzipSync(text)) })}\n`)),
    detected: "lines | json | pick(data) | base64 | gzip",
    messages: DOCUMENTS,
  },
  {
    number: 11,
    claim: "a compressor that was never closed",
    input: () => join(deflateRawSync(LINES.join(""), FLUSHED)),
    messages: SENTENCES,
    says: /^truncated: .* never closed/,
  },
  {
    number: 12,
    claim: "damage by UTF-8, which cannot be undone",
    input: () => join(new TextDecoder().decode(SMALL_PICTURES[1])),
    messages: [],
    says: /^utf8-damaged: .* cannot be undone/,
  },
  {
    number: 13,
    claim: "a list of decimal bytes",
    input: () => join(PROTOBUF.join(",")),
    detected: "bytelist | protobuf",
    messages: [PHONE],
  },
  {
    number: 14,
    claim: "gRPC",
    input: () =>
      join(
        "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n",
        http2Frame(4, 0, 0, join()),
        http2Frame(1, 4, 1, join(hex("830404"), "/S/M", hex("5f10"), "application/grpc")),
        http2Frame(0, 1, 1, join([0], integer(PROTOBUF.length, 4), PROTOBUF)),
      ),
    detected: "http2 | auto",
    messages: [0, 0, PHONE],
  },
  {
    number: 15,
    claim: "the format",
    input: () => join(nrbfString("one"), nrbfString("another")),
    detected: "nrbf",
    messages: ["one", "another"],
  },
  {
    number: 15,
    claim: "the format, after a length",
    input: () => lengthPrefixed([nrbfString("one"), nrbfString("another")], (size) => integer(size, 4, true)),
    detected: "u32le | nrbf",
    messages: ["one", "another"],
  },
  encoding("UTF-16LE with no BOM", "text(utf-16le)", wide(SENTENCES[1], 2, true), SENTENCES[1]),
  encoding("UTF-8 with a BOM", "text", join("\ufeff", SENTENCES[1]), SENTENCES[1]),
  encoding("UTF-16BE with a BOM", "text", wide(`\ufeff${SENTENCES[1]}`, 2, false), SENTENCES[1]),
  encoding("UTF-32LE with a BOM", "text", wide(`\ufeff${SENTENCES[1]}`, 4, true), SENTENCES[1]),
  encoding("UTF-16LE with a BOM and nothing else", "text", wide("\ufeff", 2, true), ""),
  framing(21, "decimal", (size) => join(`${size}\n`)),
  {
    number: 21,
    claim: "netstrings",
    input: () => join(...SENTENCES.map((text) => `${join(text).length}:${text},`)),
    detected: "netstring",
    messages: SENTENCES,
  },
  {
    number: 21,
    claim: "lines",
    input: () => join("#A#:user;pass;#D:17\n#A#:user;pass;#D:on\n"),
    detected: "lines",
    messages: ["#A#:user;pass;#D:17", "#A#:user;pass;#D:on"],
  },
  {
    number: 24,
    claim: "msgpack and gzipped JSON in chunked bodies",
    input: () =>
      join(
        chunkedResponse("", join([0x82, 0xa2], "id", [0x00, 0xa4], "text", [0xad], SENTENCES[0])),
        chunkedResponse("Content-Encoding: gzip\r\n", gzipSync(JSON.stringify(REPLIES[1]))),
      ),
    detected: "http | auto",
    messages: REPLIES.slice(0, 2),
  },
  {
    number: 25,
    claim: "for each message, whether it is compressed",
    input: () =>
      join(...REPLIES.map((reply) => {
        const isPacked = reply.id % 3 === 1;
        const body = isPacked ? deflateSync(JSON.stringify(reply)) : join(JSON.stringify(reply));
        return join([1], integer(reply.id, 2), [7, Number(isPacked)], integer(body.length, 4), body);
      })),
    detected: "u32be(at=5, show) | auto",
    messages: REPLIES,
  },
  { number: 26, claim: "that it is DTLS", input: () => [clientHello(true)], says: /^DTLS .* example\.com/ },
  {
    number: 26,
    claim: "that it is TLS",
    input: () => clientHello(false),
    says: /^TLS .* see inside.* tls:\/\/example\.com/,
  },
];
