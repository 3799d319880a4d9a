// Damaged conversations, richer than the stages' examples.

import { assertEquals } from "@std/assert";
import { seededRandom } from "../../lib/core/random.ts";
import { bytes, chunked, decode, decodeSteps, hex } from "../support/decode.ts";
import { rounds } from "../support/effort.ts";
import { chunk, frame } from "./samples.ts";

const ROUNDS = rounds(20, 60);
/** Diagnosis takes most of the time, so by default only the first rounds have it. */
const DIAGNOSED_ROUNDS = rounds(2, ROUNDS);

const picture = hex("ffd8 fffe0004ffd9 ffda0002 12ff0034ffd056 ffd9");
const gzipped = hex("1f8b0800000000000003 4b4c4ae60200 4e818847 04000000");
const parts = bytes(
  `--b\r\nContent-Length: ${picture.length}\r\n\r\n`,
  picture,
  '\r\n--b\r\nContent-Disposition: form-data; name="a"\r\n\r\ntext\r\n--b\r\n',
  picture,
  "--b--\r\n",
);
const frames = hex(
  "818537fa213d7f9f4d5158 010348656c 8900 80026c6f c107f248cdc9c90700 827e0002 0102 880203e8",
);
const http = bytes(
  "POST /a HTTP/1.1\r\nContent-Length: 4\r\n\r\nabc\n\r\nHTTP/1.1 100 Continue\r\n\r\n",
  "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n",
  "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n3\r\nab\n\r\n2\r\nc\n\r\n0\r\nA: b\r\n\r\n",
);
const upgrade = bytes("HTTP/1.1 101 Go\r\nUpgrade: websocket\r\n\r\n", frames);
const upload = bytes(
  "PUT / HTTP/1.1\r\nContent-Type: multipart/mixed; boundary=b\r\nTransfer-Encoding: chunked\r\n\r\n",
  chunk(parts.subarray(0, 50)),
  chunk(parts.subarray(50)),
  "0\r\n\r\n",
);
const calls = bytes(
  "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n",
  frame(4, 0, 0),
  frame(1, 0, 1, hex("83 418cf1e3c2e5f23a6ba0ab90f4ff 5f10")),
  frame(9, 4, 1, "application/grpc"),
  frame(1, 4, 3, hex("88be")),
  frame(0, 8, 1, hex("01 0000000003 61 00")),
  frame(0, 0, 3, hex("0100000018"), gzipped),
  frame(0, 1, 1, "bc"),
  frame(1, 5, 3, hex("000b"), "grpc-status", hex("0130")),
  frame(1, 4, 5, hex("88")),
  frame(0, 0, 5, "plain"),
  frame(3, 0, 5, hex("00000008")),
  frame(7, 0, 0, hex("0000000300000000")),
);

const SAMPLES = [
  ["jpeg", bytes(picture, picture, picture)],
  ["http", bytes(http, http)],
  [
    "http | lines",
    bytes(http, "PUT / HTTP/1.1\r\nContent-Encoding: gzip\r\nContent-Length: 24\r\n\r\n", gzipped),
  ],
  ["websocket", bytes(frames, frames)],
  ["websocket | json", bytes(http, upgrade)],
  ["multipart", bytes(parts, parts)],
  ["multipart | jpeg", bytes(upload, http)],
  ["grpc(frames)", calls],
];

function damage(input, random) {
  const pick = (below) => Math.floor(random() * below);
  for (let changes = 1 + pick(3); changes > 0; changes--) {
    const [at, from] = [pick(input.length), pick(input.length)];
    const insert = [[], [pick(256)], [input[from]], input.subarray(from, from + pick(30))][pick(4)];
    input = bytes(input.subarray(0, at), insert, input.subarray(at + [0, 1, 1, pick(40), 999][pick(5)]));
  }
  return input;
}

for (const [as, sample] of SAMPLES) {
  Deno.test(`${as}: damage gives the same records however it is chunked, and gaps give no failure`, async () => {
    const random = seededRandom(as.length);
    for (let round = 0; round < ROUNDS; round++) {
      const input = damage(sample, random);
      const limits = round % 3 === 0 ? { message: 3 + round % 20, header: 20 + round % 90 } : {};
      try {
        const records = await decode(as, input, { limits, diagnose: false });
        if (as === "jpeg" || (as === "http" && round % 3 > 0)) {
          assertEquals(records.reduce((sum, record) => sum + (record.wire ?? record.size), 0), input.length);
        }
        const steps = chunked(input, () => 1 + Math.floor(random() * 30))
          .map((piece) => random() < 0.1 ? { gap: piece.length } : piece);
        await decodeSteps(as, steps, {
          limits,
          diagnose: round < DIAGNOSED_ROUNDS,
          transport: round % 5 ? "tcp" : "udp",
          midstream: round % 2 > 0,
        });
      } catch (cause) {
        throw new Error(`${JSON.stringify(limits)} ${input.toHex()}`, { cause });
      }
    }
  });
}
