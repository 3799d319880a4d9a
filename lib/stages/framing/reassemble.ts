import { concat } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import type { Encoder } from "../../engine/stage/link.ts";
import type { TotalUnit } from "./datagrams/assembly.ts";
import { givenNumber, headerLength, writeField } from "./datagrams/fields.ts";
import type { ReassembleOptions } from "./datagrams/reassembler.ts";

function onePieceEncoder({ total, index, id, first, unit, strip }: ReassembleOptions): Encoder {
  let sent = 0n;
  return {
    encode(bytes, header) {
      if (strip < headerLength(total, index, id)) {
        throw new UsageError("reassemble: to encode, strip must cover all the fields");
      }
      const piece = concat([new Uint8Array(strip), bytes]);
      writeField(piece, total, BigInt(unit === "bytes" ? bytes.length : 1), "reassemble: the total");
      writeField(piece, index, BigInt(first), "reassemble: the index");
      if (id) {
        const value = givenNumber("reassemble", "id", header?.id) ?? BigInt.asUintN(id.width * 8, sent++);
        writeField(piece, id, value, "reassemble: the id");
      }
      return piece;
    },
  };
}

export const reassemble = defineStage({
  name: "reassemble",
  kind: "framer",
  summary: "Join the numbered pieces of a message that was sent as several datagrams",
  details: `\
Each peer is followed on its own. Trouble is reported as \`lost\`, \`late\` and \`repeated\` problems, whose \`pieces\` \
lists the indexes. A message with a lost piece is not passed on.

Give \`id\` if the header has one. Without it, the border between two messages is found from the order of arrival and \
from an index that comes twice. That cannot notice when one message loses its end and the next loses just the \
pieces before that, and a message that is completed out of order waits a tenth of the timeout to be sure.

With \`unit=bytes\`, padding in the last piece is dropped. When encoding, each message is sent as a single piece.`,
  params: {
    total: { type: "field", positional: true, required: true, help: "the message's size, such as u32le@0" },
    index: { type: "field", positional: true, required: true, help: "the piece's number, such as u32le@4" },
    first: { type: "count", default: "0", help: "the number of the first piece" },
    id: { type: "field", help: "a number that differs from one message to the next" },
    unit: {
      type: "text",
      choices: ["pieces", "bytes"],
      help: "what total counts; by default it is worked out",
    },
    strip: { type: "count", help: "the length of each piece's header; by default, through the last field" },
    timeout: { type: "duration", default: "1s", help: "how long to wait for a missing piece" },
  },
  examples: [{
    as: "reassemble(total=u32le@0, index=u32le@4, first=1)",
    input: [{ $hex: "020000000100000068656c" }, { $hex: "02000000020000006c6f" }],
    values: ["hello"],
  }],
  load: () => import("./datagrams/reassembler.ts"),
  create(args, _setup, { Reassembler }) {
    if (args.timeout === 0) throw new UsageError("reassemble: timeout must be more than 0");
    const strip = args.strip ?? headerLength(args.total, args.index, args.id);
    const options = { ...args, strip, unit: args.unit as TotalUnit | undefined };
    return {
      frames: false,
      link: (next, context) => new Reassembler(options, next, context),
      encoder: () => onePieceEncoder(options),
    };
  },
});
