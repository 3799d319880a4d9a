import { lenientText, utf8 } from "../../core/bytes.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { Base64Reader } from "./notation/base64_reader.ts";
import { guessBase64, isBase64Stream } from "./notation/detect.ts";
import { notationStage } from "./notation/stage.ts";

/** The fast path, for standard, padded base64 on one line. */
function decodeBareBase64(bytes: Uint8Array): Uint8Array | undefined {
  const text = lenientText(bytes);
  return text.length % 4 === 0 && /^[A-Za-z\d+/]+={0,2}$/.test(text)
    ? Uint8Array.fromBase64(text)
    : undefined;
}

export const base64 = defineStage({
  name: "base64",
  kind: "transform",
  summary: "Decode base64: standard or URL-safe, padded or not, wrapped or not",
  details:
    "Padded pieces may follow each other. Quotes, PEM boundaries and the start of a `data:` URL are ignored.",
  params: { url: { type: "flag", help: "when encoding, use the URL-safe alphabet and no padding" } },
  examples: [
    { as: "lines | base64", input: "aGk=\nPz8_Pg\n", values: ["hi", "???>"] },
    { as: "base64 | lines", input: "aGkKeW\r\n91Cg==", values: ["hi", "you"] },
  ],
  traits: {
    heuristic: { input: "text", guess: guessBase64 },
    // Its alphabet includes the digits of the other notations.
    rank: 2,
    wrapsStream: (bytes) => isBase64Stream(bytes) ? "base64" : undefined,
    reads: "notation",
  },
  create: ({ url }) =>
    notationStage("base64", {
      notation: (emit) => new Base64Reader(emit),
      fastPath: decodeBareBase64,
      encoder: ({ streaming }) => ({
        // In a stream, only padding tells a reader that a message's last bytes are complete.
        encode: (bytes) =>
          utf8(bytes.toBase64(url ? { alphabet: "base64url", omitPadding: !streaming } : {})),
      }),
    }),
});
