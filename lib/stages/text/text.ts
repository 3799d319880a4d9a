import { strictText, utf8 } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import { LARGE_MESSAGE_BYTES } from "../../core/text_pieces.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import type { Encoder } from "../../engine/stage/link.ts";
import { LAZY_TEXT, type Message } from "../../engine/stage/message.ts";
import { transform } from "../../engine/stage/transform.ts";
import { detectEncoding, detectStreamEncoding } from "./encoding/detect.ts";
import { type Encoding, findEncoding } from "./encoding/encodings.ts";
import { decodeText, TextStreamReader, transcodeText } from "./encoding/reader.ts";

/** Text in an encoding that switches between modes cannot be cut. */
function hasModes({ name }: Encoding): boolean {
  return name === "iso-2022-jp";
}

function decodeLargeMessage(named: Encoding, message: Message): void {
  const { utf8, encoding } = transcodeText(message.bytes, named);
  message.bytes = utf8;
  message.setLazyValue(LAZY_TEXT);
  message.addHeader({ encoding: encoding.name });
}

function decodeMessage(named: Encoding, message: Message): void {
  if (message.bytes.length >= LARGE_MESSAGE_BYTES && !hasModes(named)) {
    return decodeLargeMessage(named, message);
  }
  const { text, encoding, body } = decodeText(message.bytes, named);
  message.value = text;
  message.bytes = encoding.name === "utf-8" ? body : utf8(text);
  message.addHeader({ encoding: encoding.name });
}

function textEncoder(encoding: Encoding, bom: boolean, streaming: boolean): Encoder {
  let mark = bom ? "\ufeff" : "";
  return {
    encode(bytes) {
      const text = strictText(bytes);
      if (text === undefined) throw new UsageError("text: the message to encode is not UTF-8 text");
      const encoded = encoding.encode(mark + text);
      if (streaming) mark = "";
      return encoded;
    },
  };
}

export const text = defineStage({
  name: "text",
  kind: "transform",
  summary: "Text in any encoding, as UTF-8",
  details: `\
A BOM decides the encoding, and is dropped. Without one it is the encoding named: \`utf-8\`, \`utf-16le\` (C#'s \
\`Encoding.Unicode\`), \`utf-16be\`, \`utf-32le\`, \`utf-32be\`, \`ascii\`, \`latin1\`, or any that browsers know, such \
as \`windows-1252\`, \`shift_jis\` and \`gbk\`. The one found is \`header.encoding\`.

A message with bytes that are not valid is a problem. Before the first framer only those bytes are, and U+FFFD keeps \
their place. Put \`text\` before \`lines\` for UTF-16 and UTF-32, in which a line's end is more than one byte.`,
  params: {
    encoding: {
      type: "text",
      positional: true,
      default: "utf-8",
      help: "the encoding where there is no BOM",
    },
    bom: { type: "flag", help: "when encoding, begin with a BOM" },
  },
  examples: [
    { as: "text(utf-16le) | lines", input: { $hex: "6800e9000a003dd800de0a00" }, values: ["hé", "😀"] },
    { as: "u8 | text", input: { $hex: "06feff0068006905efbbbfc3a9" }, values: ["hi", "é"] },
  ],
  traits: {
    heuristic: { input: "any", guess: (bytes) => detectEncoding(bytes) },
    // The text must be decoded before a notation in it can be.
    rank: -1,
    wrapsStream: detectStreamEncoding,
    reads: "characters",
  },
  create({ encoding, bom }, { last }) {
    const named = findEncoding(encoding);
    // At the end of a pipeline a stream is one message anyway.
    const whole = last || hasModes(named);
    return transform("text", {
      apply: (message) => decodeMessage(named, message),
      read: whole ? undefined : (input, output) => new TextStreamReader(named, input, output),
      encoder: ({ streaming }) => textEncoder(named, bom, streaming),
    });
  },
});
