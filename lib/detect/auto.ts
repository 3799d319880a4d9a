import { concat, printableText } from "../core/bytes.ts";
import { DataError } from "../core/errors.ts";
import { decodeJson } from "../core/json.ts";
import { chain } from "../stage/chain.ts";
import { defineStage } from "../stage/definition.ts";
import { framer } from "../stage/framer.ts";
import type { ByteSink } from "../stage/link.ts";

const SAMPLE = 4096;

const blocks = framer("raw", {
  read(input) {
    const flush = () => input.available > 0 && input.frame(input.available);
    return {
      step() {
        if (input.available >= SAMPLE) return input.frame(SAMPLE), true;
        input.flow.after(0, flush);
        return false;
      },
      end: flush,
    };
  },
});

export const auto = defineStage({
  name: "auto",
  kind: "framer",
  summary: "Works out the framing and the layers from the bytes",
  params: {},
  examples: [{
    as: "auto",
    input: '{"op":"ping"}\n{"op":"pong"}\n',
    values: [{ op: "ping" }, { op: "pong" }],
  }],
  create(_args, setup) {
    const [lines, json] = setup.compile("lines | json");
    return {
      frames: true,
      encoder: () => ({ encode: (bytes) => bytes }),
      link(next, flow) {
        const parsing = json.link(next, flow);
        const self = {
          message(message: Parameters<typeof next.message>[0]) {
            try {
              if (message.bytes[0] !== 0x7b && message.bytes[0] !== 0x5b) return next.message(message);
              decodeJson(message.bytes, flow.limits);
            } catch (error) {
              if (error instanceof DataError) return next.message(message);
              throw error;
            }
            parsing.message(message);
          },
          stream(head: Parameters<typeof next.stream>[0]): ByteSink {
            const held: Uint8Array[] = [];
            let [sink, size]: [ByteSink | undefined, number] = [undefined, 0];
            const settle = () => {
              if (sink) return sink;
              const sample = concat(held);
              const text = printableText(sample.subarray(0, SAMPLE)) !== undefined;
              sink = (text ? chain([lines], flow, self) : chain([blocks], flow, next)).stream(head);
              if (sample.length > 0) sink.write(sample);
              return sink;
            };
            return {
              write(chunk) {
                if (sink) return sink.write(chunk);
                if (held.push(chunk) === 1) flow.after(100, settle);
                if ((size += chunk.length) >= SAMPLE) settle();
              },
              gap: (count) => settle().gap(count),
              end: () => settle().end(),
            };
          },
          close: () => next.close(),
        };
        return self;
      },
    };
  },
});
