import { defineStage } from "../../engine/stage/definition.ts";
import { transform } from "../../engine/stage/transform.ts";

/** The bytes, each combined with the byte of the key for its position. The first is at `offset`. */
function xorWith(key: Uint8Array, bytes: Uint8Array, offset: number): Uint8Array {
  const result = new Uint8Array(bytes.length);
  for (let at = 0, keyAt = offset % key.length; at < bytes.length; at++) {
    result[at] = bytes[at] ^ key[keyAt];
    if (++keyAt === key.length) keyAt = 0;
  }
  return result;
}

export const xor = defineStage({
  name: "xor",
  kind: "transform",
  summary: "Undo XOR with a repeating key",
  details: "The key starts again with each message. Before the first framer, it runs on through the stream.",
  params: { key: { type: "hex", positional: true, required: true, help: "the key, in hex" } },
  examples: [
    { as: "u8 | xor(2000)", input: "\x03Hi\x01\x02Ok", values: ["hi!", "ok"] },
    { as: "xor(20) | lines", input: "ONE*TWO*", values: ["one", "two"] },
  ],
  create: ({ key }) =>
    transform("xor", {
      apply: (message) => void (message.bytes = xorWith(key, message.bytes, 0)),
      read(input, output) {
        const first = input.offset;
        return {
          step() {
            const offset = input.offset - first;
            output.write(xorWith(key, input.take(input.available), offset));
            return true;
          },
        };
      },
      encoder({ streaming }) {
        let offset = 0;
        return {
          encode(bytes) {
            const encoded = xorWith(key, bytes, offset);
            if (streaming) offset += bytes.length;
            return encoded;
          },
        };
      },
    }),
});
