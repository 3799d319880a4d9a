/** The length configurations that people mistake for each other. */

import { count } from "../../../core/units.ts";
import type { LengthEncoding } from "../../framing/proposal.ts";
import { BINARY_FIELDS, byteOrderOf, byteSwapped, type LengthConfig } from "./length_config.ts";

/** A configuration that differs a little from the user's. */
export interface ConfigVariant {
  config: LengthConfig;
  /** The penalty, in bits, for how unlikely the mistake is. */
  cost: number;
  /** How the sender's length differs, each to follow "The sender's length". */
  differences: string[];
}

type ConfigChange = [part: Partial<LengthConfig>, cost: number, difference?: string];

const MAX_ADJUST_BYTES = 16;
const MAX_SHIFT_BYTES = 8;

function fieldChanges({ field: given }: LengthConfig): ConfigChange[] {
  return [
    [{}, 0],
    ...BINARY_FIELDS.filter((field) => field !== given).map((field): ConfigChange => {
      if (field === byteSwapped(given)) {
        return [{ field }, 1, `is ${byteOrderOf(field)}, not ${byteOrderOf(given)}`];
      }
      if (field.width === 0) return [{ field }, 3, "is a varint, with seven bits in each byte"];
      const order = field.width > 1 ? ` ${byteOrderOf(field)}` : "";
      const instead = given.width > 0 ? `, not ${given.width}` : "";
      const cost = (field.width === 3 ? 3.5 : 2.5) + (byteOrderOf(field) === byteOrderOf(given) ? 0 : 0.5);
      return [{ field }, cost, `has ${count(field.width, "byte")}${order}${instead}`];
    }),
  ];
}

/** What the length counts. Bytes that it leaves out may be a part of the payload, more header or a trailer. */
function countChanges(given: LengthConfig, { width }: LengthEncoding, isLikely: boolean): ConfigChange[] {
  const changes: ConfigChange[] = [
    given.total
      ? [{ total: false }, 2, "counts only the bytes after it"]
      : [{ total: true }, 2, given.at > 0 ? "counts the whole frame, header included" : "counts itself"],
  ];
  if (given.adjust !== 0) changes.push([{ adjust: 0 }, 3, "needs no adjustment"]);
  if (!isLikely) return changes;
  for (let by = -MAX_ADJUST_BYTES; by <= MAX_ADJUST_BYTES; by++) {
    const adjust = given.adjust + by;
    if (by === 0 || adjust === 0) continue;
    const [bytes, cost] = [count(Math.abs(by), "byte"), 5 + Math.log2(Math.abs(by)) / 2];
    changes.push([
      { adjust },
      cost,
      by < 0 ? `counts ${bytes} more than follow` : `leaves out ${bytes} of each frame`,
    ]);
    if (by < 0) continue;
    changes.push([
      { adjust, trim: given.trim + by },
      cost + 0.1,
      `leaves out ${bytes} at the end of each frame`,
    ]);
    if (given.strip !== undefined || width === 0) continue;
    changes.push([
      { adjust, strip: given.at + width + by },
      cost + 0.2,
      `is followed by ${bytes} more of header`,
    ]);
  }
  return changes;
}

function offsetChanges({ at: given, magic }: LengthConfig): ConfigChange[] {
  return Array.from({ length: 2 * MAX_SHIFT_BYTES + 1 }, (_, index) => given - MAX_SHIFT_BYTES + index)
    .filter((at) => at !== given && at >= (magic?.length ?? 0))
    .map((at) => [{ at }, 6 + Math.log2(Math.abs(at - given)) / 2, `stands at byte ${at} of each frame`]);
}

/** Every other width and byte order; for the likely ones, also other offsets and constant errors. */
export function variantsOf(given: LengthConfig): ConfigVariant[] {
  const combined = fieldChanges(given).flatMap((first): ConfigChange[][] => {
    const field = first[0].field ?? given.field;
    const isLikely = field === given.field || field === byteSwapped(given.field);
    const seconds = [...countChanges(given, field, isLikely), ...isLikely ? offsetChanges(given) : []];
    return [...field === given.field ? [] : [[first]], ...seconds.map((second) => [first, second])];
  });
  return combined.map((changes) => ({
    config: Object.assign({ ...given }, ...changes.map(([part]) => part)),
    cost: changes.reduce((sum, [, cost]) => sum + cost, 0),
    differences: changes.flatMap(([, , difference]) => difference ?? []),
  }));
}
