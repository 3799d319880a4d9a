/** The `show` argument of the stages that drop bytes from the ends of a message. */

import type { ValueObject } from "../../core/value.ts";
import type { Message } from "../../engine/stage/message.ts";

function hexIn(header: ValueObject | undefined, name: string): string {
  const earlier = header?.[name];
  return typeof earlier === "string" ? earlier : "";
}

/** Puts dropped bytes in `header.prefix` and `header.suffix`, in hex, inside those that earlier stages dropped. */
export function showDropped(message: Message, front: Uint8Array, back: Uint8Array): void {
  if (front.length > 0) message.addHeader({ prefix: hexIn(message.header, "prefix") + front.toHex() });
  if (back.length > 0) message.addHeader({ suffix: back.toHex() + hexIn(message.header, "suffix") });
}

/** The same for a length framer's message. A front that is only the length, of `width` bytes, is left out. */
export function showFrameEnds(message: Message, width: number, trim: number): void {
  const { frame, bytes } = message;
  const front = frame.length - trim - bytes.length;
  showDropped(message, frame.subarray(0, front > width ? front : 0), frame.subarray(frame.length - trim));
}
