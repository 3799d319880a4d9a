/** The `checksum` stage: verifies and removes each message's checksum, or adds one when encoding. */

import { concat } from "../../../core/bytes.ts";
import { DataError, UsageError } from "../../../core/errors.ts";
import { count } from "../../../core/units.ts";
import { gather } from "../../../engine/stage/gather.ts";
import type { Stage } from "../../../engine/stage/link.ts";
import { layerAdder, type Message, problemWith } from "../../../engine/stage/message.ts";
import { algorithmFor, type AlgorithmOptions } from "./custom_crc.ts";
import { schemeSearchFactory } from "./scheme_search.ts";
import {
  check,
  checksumBytes,
  type ChecksumValues,
  describe,
  littleByDefault,
  locate,
  type Scheme,
  sizeOf,
  without,
} from "./scheme.ts";

/** The stage's arguments. */
export interface ChecksumOptions extends AlgorithmOptions, Pick<Scheme, "from" | "to" | "at" | "hex"> {
  be: boolean;
  le: boolean;
  keep: boolean;
  drop: boolean;
}

function mismatch({ algorithm }: Scheme, { expected, received }: ChecksumValues, hint?: string): DataError {
  const show = (value: number) => `0x${value.toString(16).padStart(algorithm.width * 2, "0")}`;
  const found = Number.isNaN(received) ? "no hex digits there" : show(received);
  const message = `Wrong checksum: the message has ${found}, but ${algorithm.name} gives ${show(expected)}`;
  return new DataError("checksum", message, { hint });
}

function tooShort(scheme: Scheme, bytes: Uint8Array): string {
  return `A message of ${count(bytes.length, "byte")} is too short for ${describe(scheme)}`;
}

function encode(scheme: Scheme, keep: boolean, bytes: Uint8Array): Uint8Array {
  const size = sizeOf(scheme);
  const indexes = locate(scheme, bytes.length + (keep ? 0 : size));
  if (indexes === undefined) throw new UsageError(tooShort(scheme, bytes));
  const { at } = indexes;
  const whole = concat([bytes.subarray(0, at), new Uint8Array(size), bytes.subarray(keep ? at + size : at)]);
  whole.set(checksumBytes(scheme, check(scheme, whole)!.expected), at);
  return whole;
}

/** Makes the stage. Throws a UsageError for arguments that make no sense. */
export function checksumStage(options: ChecksumOptions): Stage {
  const { from, to, at, hex, be, le, keep, drop } = options;
  if (be && le) throw new UsageError("checksum takes be or le, not both");
  const algorithm = algorithmFor(options);
  const scheme: Scheme = { algorithm, from, to, at, hex, little: le || (!be && littleByDefault(algorithm)) };
  const size = sizeOf(scheme);
  if (scheme.at !== undefined && scheme.at < 0 && scheme.at > -size) {
    throw new UsageError(
      `checksum: ${algorithm.name} takes ${size} bytes, so it cannot begin at ${scheme.at}`,
    );
  }
  const addLayer = layerAdder("checksum");
  const makeSearch = schemeSearchFactory(scheme);

  return {
    frames: false,
    encoder: () => ({ encode: (bytes) => encode(scheme, keep, bytes) }),
    link(next, context) {
      const search = makeSearch();
      const verify = (message: Message) => {
        const { bytes } = message;
        const values = check(scheme, bytes);
        if (values === undefined) {
          const error = new DataError("truncated", tooShort(scheme, bytes));
          return context.out.problem(problemWith(message, "checksum", error));
        }
        const ok = values.expected === values.received;
        const details = {
          expected: values.expected,
          received: Number.isNaN(values.received) ? null : values.received,
        };
        if (ok) search.pass();
        else {
          const error = mismatch(scheme, values, search.explain(message));
          context.out.problem({ ...problemWith(message, "checksum", error), details });
          if (drop) return;
        }
        message.addHeader({ checksum: { ok, ...details } });
        message.layers = addLayer(message.layers);
        message.value = undefined;
        if (!keep) message.bytes = without(bytes, locate(scheme, bytes.length)!.at, size);
        next.message(message);
      };
      return {
        message: verify,
        stream: (head) => gather("checksum", head, context, verify),
        close: () => next.close(),
      };
    },
  };
}
