/** Reads a stream that is one thing, such as a picture or the body of an HTTP message. */

import type { StageContext } from "../../engine/stage/context.ts";
import { gather } from "../../engine/stage/gather.ts";
import type { ByteSink } from "../../engine/stage/link.ts";
import type { Head, Message } from "../../engine/stage/message.ts";

/** What cannot be whole is shown in pieces that are small enough to keep a long download's memory low. */
const PIECE_BYTES = 4 * 2 ** 20;

/** Delivers the stream as one message; or as several, if it is or says that it is (`statedSize`) over the message cap. */
export function readDocument(
  head: Head,
  context: StageContext,
  deliver: (message: Message) => void,
  statedSize = 0,
): ByteSink {
  const cap = context.limits.message;
  let isWhole = statedSize <= cap;
  let [size, passed] = [0, 0];
  const deliverPiece = (piece: Message) => {
    if (head.root && !isWhole) {
      piece.offset = head.offset + passed;
      piece.frame = piece.bytes;
      piece.wire = piece.span = piece.bytes.length;
    } else if (!isWhole) piece.wire = piece.span = head.wire - passed;
    passed += head.root ? piece.bytes.length : piece.wire;
    deliver(piece);
  };
  let sink = gather("auto", head, context, deliverPiece);
  return {
    write(chunk) {
      for (let room; chunk.length > (room = (isWhole ? cap : Math.min(PIECE_BYTES, cap)) - size);) {
        isWhole = false;
        sink.write(chunk.subarray(0, room));
        sink.end();
        chunk = chunk.subarray(room);
        size = 0;
        sink = gather("auto", head, context, deliverPiece);
      }
      size += chunk.length;
      sink.write(chunk);
    },
    gap(count) {
      size = 0;
      sink.gap(count);
    },
    end: () => sink.end(),
  };
}
