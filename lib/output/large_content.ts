import { printableText } from "../core/bytes.ts";
import { LARGE_MESSAGE_BYTES, utf8Slices, Utf8Text } from "../core/text_pieces.ts";
import type { Message } from "../engine/stage/message.ts";
import { isRaw } from "../engine/traffic/records.ts";

/** Bytes that are printable text as that, and any others as they are. No string is made of all of them. */
export function largeTextOrBytes(bytes: Uint8Array): Utf8Text | Uint8Array {
  return utf8Slices(bytes).every((slice) => printableText(slice) !== undefined) ? new Utf8Text(bytes) : bytes;
}

/**
 * What stands for `valueOf` a large message that is only text, or only bytes; undefined for any other message. As one
 * string, either could take twice the message's size, and V8 frees a large string only long after its use.
 */
export function largeContentOf(message: Message): Utf8Text | Uint8Array | undefined {
  const { bytes } = message;
  if (bytes.length < LARGE_MESSAGE_BYTES) return undefined;
  if (message.hasLazyText) return new Utf8Text(bytes);
  if (message.value !== undefined) return undefined;
  return isRaw(message) ? bytes : largeTextOrBytes(bytes);
}
