import { EMPTY, indexOfBytes, spacedHex, startsWith } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import type { Input } from "../../engine/stage/input.ts";

/** Skips noise up to the next `mark`. False means that there is none yet; a partial mark at the end is left unread. */
export function skipToMark(input: Input, mark: Uint8Array, reason: string): boolean {
  const found = indexOfBytes(input.data, mark, input.start);
  let noise = found - input.start;
  if (found < 0) {
    noise = Math.max(input.available - mark.length + 1, 0);
    while (noise < input.available && !startsWith(mark, input.data.subarray(input.start + noise))) noise++;
  }
  input.skip(noise, reason);
  return found >= 0;
}

/** Refuses to encode a frame that does not begin with its magic, since a reader would skip it. */
export function requireMagic(stage: string, frame: Uint8Array, magic: Uint8Array = EMPTY): Uint8Array {
  if (startsWith(frame, magic)) return frame;
  const found = spacedHex(frame.subarray(0, magic.length));
  throw new UsageError(
    `${stage}: the frame would begin with ${found}, not with its magic ${spacedHex(magic)}`,
  );
}
