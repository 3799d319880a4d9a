import { lenientText, utf8 } from "../../core/bytes.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { guessHex, isHexStream } from "./notation/detect.ts";
import { HexReader } from "./notation/hex_reader.ts";
import { notationStage } from "./notation/stage.ts";

/** The fast path, for bare digits. */
function decodeBareHex(bytes: Uint8Array): Uint8Array | undefined {
  const text = lenientText(bytes);
  return text.length % 2 === 0 && /^[\da-f]*$/i.test(text) ? Uint8Array.fromHex(text) : undefined;
}

export const hex = defineStage({
  name: "hex",
  kind: "transform",
  summary: "Decode hex as people paste it, dumps included",
  details: `\
Digits may be separated by spaces, commas, colons or dashes, and led by \`0x\` or \`\\x\`. Arrays from source code, with \
their comments, Python's \`b'...'\` and \`bytearray(b'...')\`, and Node's \`<Buffer ...>\` are read too. A log's \
timestamp before the digits is left out, and so is a count such as \`(22)\` after them, which must be right.

In a dump from \`xxd\`, \`hexdump\`, \`od\`, Wireshark or tcpdump, the offsets and the text column are left out, and \
the rows that \`*\` stands for are put back. A dump's first offset must begin with 0.`,
  params: { upper: { type: "flag", help: "when encoding, write capital letters" } },
  examples: [
    { as: "lines | hex", input: "6869\n0x79, 0x6F, 0x75\n", values: ["hi", "you"] },
    { as: "hex | u8", input: "00000000: 0268 6903 796f 75  .hi.you\n", values: ["hi", "you"] },
  ],
  traits: {
    heuristic: { input: "text", guess: guessHex },
    wrapsStream: (bytes) => isHexStream(bytes) ? "hex" : undefined,
    label: "hex digits",
    reads: "notation",
  },
  create: ({ upper }) =>
    notationStage("hex", {
      notation: (emit, limits) => new HexReader(emit, limits),
      fastPath: decodeBareHex,
      encoder: () => ({ encode: (bytes) => utf8(upper ? bytes.toHex().toUpperCase() : bytes.toHex()) }),
    }),
});
