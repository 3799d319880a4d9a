/** The stage that `struct` and `unpack` share. It parses whole messages, repeated records, or a stream's header. */

import { DataError, UsageError } from "../../core/errors.ts";
import { jsonToEncode } from "../../core/json.ts";
import type { StageContext } from "../../engine/stage/context.ts";
import { framer } from "../../engine/stage/framer.ts";
import { Input } from "../../engine/stage/input.ts";
import type { ByteSink, Encoder, Link, Stage } from "../../engine/stage/link.ts";
import type { Head } from "../../engine/stage/message.ts";
import { transform } from "../../engine/stage/transform.ts";
import { requireMagic } from "../framing/start_mark.ts";
import type { RecordCodec } from "./codec.ts";
import { magicReader, repeatReader } from "./repeat.ts";
import { RecordSizer } from "./sizer.ts";
import { hasOpenArray } from "./types.ts";

/** Reads the header at the start of a stream, and passes the rest on as it arrives. */
function headerSink(
  name: string,
  codec: RecordCodec,
  head: Head,
  next: Link,
  context: StageContext,
): ByteSink {
  const input = new Input(name, head, context);
  const sizer = new RecordSizer(input, codec);
  let rest: ByteSink | undefined;
  const begin = (size: number) => {
    const header = head.with(input.unread.subarray(0, size));
    try {
      codec.apply(header);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      return sizer.fail(size, error);
    }
    input.take(size);
    head.header = header.header;
    head.layers = [...head.layers, name];
    rest = next.stream(head);
    return true;
  };
  return input.readBy({
    step() {
      if (rest) {
        rest.write(input.take(input.available));
        return true;
      }
      const size = sizer.next();
      return size === undefined ? sizer.failed : begin(size);
    },
    end() {
      if (!rest && !sizer.failed && (input.available > 0 || !head.root)) begin(input.available);
      rest?.end();
    },
    gap: (count) => rest ? rest.gap(count) : input.discard(Infinity, "after a gap in the header"),
  });
}

/** The stage for a codec. `last` says that no stage follows it. */
export function codecStage(
  name: string,
  codec: RecordCodec,
  { repeat, magic, last, explain }: { repeat: boolean; magic?: Uint8Array; last: boolean; explain: boolean },
): Stage {
  const encoder = (): Encoder => ({
    encode(bytes, header) {
      const value = last ? jsonToEncode(name, bytes) : undefined;
      let built: Uint8Array;
      try {
        built = last ? codec.build(value) : codec.buildAround(header ?? {}, bytes);
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        throw new UsageError(`${name}: ${error.message}${last ? "" : " (its fields come from --header)"}`);
      }
      return requireMagic(name, built, magic);
    },
  });
  if (repeat) {
    if (hasOpenArray(codec.type)) {
      throw new UsageError(
        `${name}: repeat cannot find the end of an array that has no length; put a framer first`,
      );
    }
    if (codec.type.size === 0) throw new UsageError(`${name}: a record of no bytes cannot repeat`);
    if (magic && magic.length > (codec.type.size ?? Infinity)) {
      throw new UsageError(`${name}: magic is longer than the size, ${codec.type.size}`);
    }
    return framer(name, {
      read: (input) => magic ? magicReader(input, codec, magic) : repeatReader(input, codec),
      encoder,
    });
  }
  const stage = transform(name, { apply: (message) => codec.apply(message), encoder });
  // Only a whole message shows where a body or an open array ends. A header's fields also need one: the messages
  // that later stages cut from the rest of a stream do not contain the header's bytes.
  if (last || explain || codec.body !== undefined || hasOpenArray(codec.type)) return stage;
  return {
    ...stage,
    link: (next, context) => ({
      ...stage.link(next, context),
      stream: (head) => headerSink(name, codec, head, next, context),
    }),
  };
}
