import { concat, spacedHex, startsWith, viewOf } from "../../core/bytes.ts";
import { DataError, UsageError } from "../../core/errors.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { type FrameInput, framer } from "../../engine/stage/framer.ts";
import type { Reader } from "../../engine/stage/input.ts";
import { problemWith } from "../../engine/stage/message.ts";
import { crc } from "./checksum/crc.ts";
import { requireMagic, skipToMark } from "./start_mark.ts";

const MAGIC = Uint8Array.of(0x05, 0x64);
const LENGTH_AT = 2;
/** The length counts these bytes of the header, and the data without its CRCs. */
const COUNTED_HEADER_BYTES = 5;
const HEADER_BYTES = 8;
const BLOCK_BYTES = 16;
const CRC_BYTES = 2;

const crcOf = crc(16, [0x3d65, 0, true, 0xffff]);

/** Whether the `size` bytes at `at` are followed by their CRC. */
function hasValidCrc(bytes: Uint8Array, at: number, size: number): boolean {
  return crcOf(bytes.subarray(at, at + size)) === viewOf(bytes).getUint16(at + size, true);
}

function hasValidHeader(bytes: Uint8Array, at: number): boolean {
  return at + HEADER_BYTES + CRC_BYTES <= bytes.length && startsWith(bytes, MAGIC, at) &&
    bytes[at + LENGTH_AT] >= COUNTED_HEADER_BYTES && hasValidCrc(bytes, at, HEADER_BYTES);
}

/** The sizes of the parts that each have a CRC: the header, and the blocks of the data. */
function partSizes(dataSize: number): number[] {
  const sizes = [HEADER_BYTES];
  for (let left = dataSize; left > 0; left -= BLOCK_BYTES) sizes.push(Math.min(left, BLOCK_BYTES));
  return sizes;
}

function readFrames(input: FrameInput): Reader {
  const reason = `before the next ${spacedHex(MAGIC)} with a sound header`;
  return {
    step() {
      if (!startsWith(input.data, MAGIC, input.start)) return skipToMark(input, MAGIC, reason);
      if (input.available < HEADER_BYTES + CRC_BYTES) return false;
      if (!hasValidHeader(input.data, input.start)) {
        input.skip(1, reason);
        return true;
      }
      const sizes = partSizes(input.data[input.start + LENGTH_AT] - COUNTED_HEADER_BYTES);
      input.expected = sizes.reduce((sum, size) => sum + size + CRC_BYTES, 0);
      if (input.available < input.expected) return false;
      const message = input.cut(input.expected);
      const parts: Uint8Array[] = [];
      let at = 0;
      for (const size of sizes) {
        if (!hasValidCrc(message.bytes, at, size)) {
          const error = new DataError("checksum", `Wrong CRC after the ${size}-byte block at byte ${at}`);
          input.context.out.problem(problemWith(message, input.stage, error));
          return true;
        }
        parts.push(message.bytes.subarray(at, at + size));
        at += size + CRC_BYTES;
      }
      message.bytes = concat(parts);
      input.next.message(message);
      return true;
    },
  };
}

function encode(message: Uint8Array): Uint8Array {
  const dataSize = message.length - HEADER_BYTES;
  if (dataSize < 0 || message[LENGTH_AT] !== COUNTED_HEADER_BYTES + dataSize) {
    throw new UsageError(
      `dnp3: the message must begin with its ${HEADER_BYTES}-byte header, with the true length`,
    );
  }
  let at = 0;
  const parts = partSizes(dataSize).flatMap((size) => {
    const part = message.subarray(at, at += size);
    const sum = crcOf(part);
    return [part, Uint8Array.of(sum & 0xff, sum >> 8)];
  });
  return requireMagic("dnp3", concat(parts), MAGIC);
}

export const dnp3 = defineStage({
  name: "dnp3",
  kind: "framer",
  summary: "DNP3 link frames, whose length leaves out a CRC after every 16 bytes",
  details: "A message is the 8-byte header and the data. The CRCs are verified and taken out.",
  params: {},
  examples: [{ as: "dnp3", input: { $hex: "056405c001000004e921" }, values: [{ $hex: "056405c001000004" }] }],
  traits: {
    magic: { firstBytes: [MAGIC[0]], match: (bytes) => hasValidHeader(bytes, 0) ? "likely" : undefined },
    cutsStream: () => "a DNP3 header with a good CRC",
    strict: true,
    final: true,
  },
  create: () => framer("dnp3", { read: readFrames, encoder: () => ({ encode }) }),
});
