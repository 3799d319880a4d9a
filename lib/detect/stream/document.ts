/** Reads a stream that is one thing, such as a picture or the body of an HTTP message. */

import { gather } from "../../stage/gather.ts";
import type { ByteSink, Flow } from "../../stage/link.ts";
import type { Head, Message } from "../../stage/message.ts";

/** Delivers the stream as one message; or if it is over the message cap, as several of that size. */
export function readDocument(head: Head, flow: Flow, deliver: (message: Message) => void): ByteSink {
  const most = flow.limits.message;
  let [size, passed] = [0, 0];
  let isWhole = true;
  const deliverPiece = (piece: Message) => {
    if (head.root && !isWhole) {
      piece.offset = head.offset + passed;
      piece.frame = piece.bytes;
      piece.wire = piece.span = piece.bytes.length;
    }
    passed += piece.bytes.length;
    deliver(piece);
  };
  let sink = gather("auto", head, flow, deliverPiece);
  return {
    write(chunk) {
      while (size + chunk.length > most) {
        isWhole = false;
        sink.write(chunk.subarray(0, most - size));
        sink.end();
        chunk = chunk.subarray(most - size);
        size = 0;
        sink = gather("auto", head, flow, deliverPiece);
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
