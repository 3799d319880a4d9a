import { concat, EMPTY, indexOfBytes } from "../../core/bytes.ts";
import { DataError, UsageError } from "../../core/errors.ts";
import { quoteBytes } from "../../core/escape.ts";
import { count } from "../../core/units.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import type { Input, Reader } from "../../engine/stage/input.ts";
import type { ByteSink, Encoder } from "../../engine/stage/link.ts";
import { giveNoMessage } from "../../engine/stage/no_message.ts";
import type { Args, Params } from "../../engine/stage/params.ts";
import { transform } from "../../engine/stage/transform.ts";
import { guessBase64Field } from "./notation/detect.ts";

const PARAMS = {
  separator: {
    type: "bytes",
    positional: true,
    required: true,
    help: 'what separates the fields, such as "|"',
  },
  index: { type: "int", positional: true, required: true, help: "which field, from 0; -1 is the last" },
  rest: { type: "flag", help: "keep the later fields too, separators and all" },
  before: {
    type: "bytes",
    help: "when encoding, the earlier fields with their separators; by default empty ones",
  },
} as const satisfies Params;

type Options = Args<typeof PARAMS>;

function countFields(bytes: Uint8Array, separator: Uint8Array): number {
  let fields = 1;
  for (let at = 0; (at = indexOfBytes(bytes, separator, at)) >= 0; at += separator.length) fields++;
  return fields;
}

function missingFieldError({ separator, index }: Options, fields: number): DataError {
  const message = `There is no field ${index}: ${quoteBytes(separator)} parts the bytes into ${
    count(fields, "field")
  }`;
  return new DataError("invalid", message, { hint: index === fields ? "Fields count from 0." : undefined });
}

function pickField(bytes: Uint8Array, options: Options): Uint8Array {
  const { separator, index, rest } = options;
  const wanted = index < 0 ? countFields(bytes, separator) + index : index;
  let start = 0;
  for (let field = 0; field !== wanted; field++) {
    const at = indexOfBytes(bytes, separator, start);
    if (at < 0) throw missingFieldError(options, field + 1);
    start = at + separator.length;
  }
  const end = rest ? -1 : indexOfBytes(bytes, separator, start);
  return bytes.subarray(start, end < 0 ? bytes.length : end);
}

function readField(options: Options, input: Input, output: ByteSink): Reader {
  const { separator, index, rest } = options;
  const offset = input.offset;
  let field = 0;
  const pass = (length: number) => {
    const bytes = input.take(length);
    if (field === index && length > 0) output.write(bytes);
  };
  return {
    step() {
      if (field > index || (rest && field === index)) {
        pass(input.available);
        return false;
      }
      const at = indexOfBytes(input.unread, separator);
      pass(at < 0 ? Math.max(input.available - separator.length + 1, 0) : at);
      if (at < 0) return false;
      input.take(separator.length);
      field++;
      return true;
    },
    end() {
      pass(input.available);
      const size = input.offset - offset;
      if (field >= index || size === 0) return;
      input.report(missingFieldError(options, field + 1), { offset, size, bytes: input.parent.frame });
      giveNoMessage(output);
    },
  };
}

function fieldEncoder({ separator, index, rest, before }: Options, streaming: boolean): Encoder {
  const separators = (times: number) => concat(Array(Math.max(times, 0)).fill(separator));
  let [front, back] = [before ?? separators(index), separators(rest ? 0 : -index - 1)];
  if (index >= 0 && countFields(front, separator) !== index + 1) {
    throw new UsageError(`field: before must have ${quoteBytes(separator)} ${count(index, "time")}`);
  }
  return {
    encode(bytes) {
      if (!rest && indexOfBytes(bytes, separator) >= 0) {
        throw new UsageError(
          `field: the message contains ${quoteBytes(separator)}, which would end it early`,
        );
      }
      const encoded = concat([front, bytes, streaming ? EMPTY : back]);
      if (streaming) front = EMPTY;
      return encoded;
    },
    end: () => streaming ? back : EMPTY,
  };
}

export const field = defineStage({
  name: "field",
  kind: "transform",
  summary: "Keep one of the fields between separators",
  details: "Fields count from 0. A message with too few of them is a problem.",
  params: PARAMS,
  examples: [
    { as: 'lines | field("|", 2) | base64', input: "REMOTEDATA|***|aGk=\n", values: ["hi"] },
    { as: 'field("--", 1) | lines', input: "head--hi\nyou\n--tail", values: ["hi", "you"] },
  ],
  traits: { heuristic: { input: "text", guess: guessBase64Field } },
  create: (options) =>
    transform("field", {
      apply(message) {
        message.bytes = pickField(message.bytes, options);
      },
      // Counting from the end takes the whole stream.
      read: options.index < 0 ? undefined : (input, output) => readField(options, input, output),
      encoder: ({ streaming }) => fieldEncoder(options, streaming),
    }),
});
