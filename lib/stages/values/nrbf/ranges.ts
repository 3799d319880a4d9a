/** The byte ranges that the record reader notes when a message's fields are being listed. */

import type { Path } from "../../../core/path.ts";
import type { Value } from "../../../core/value.ts";

/** A record that has an id, with all that is nested in it. */
interface ObjectRange {
  kind: "object";
  id: number;
}

/** A member or element of the object with this id, unless it is an object itself. */
interface SlotRange {
  kind: "slot";
  id: number;
  index: number;
  type: string;
  value?: Value;
}

/** Any other record, or a part of a remoting call. Only those parts have a place in the message's value. */
interface RecordRange {
  kind: "record";
  type: string;
  path?: Path;
  value?: Value;
}

/** What stands in `[start, end)`. */
export type NrbfRange = (ObjectRange | SlotRange | RecordRange) & { start: number; end: number };

/** Keeps the first ranges of an object, in the order of their starts. */
export class RangeLog {
  readonly ranges: NrbfRange[] = [];

  constructor(readonly maxRanges: number) {}

  /** Returns the range, so that its end can be set later. */
  add(start: number, end: number, what: ObjectRange | SlotRange | RecordRange): NrbfRange {
    const range = { ...what, start, end };
    if (this.ranges.length < this.maxRanges) this.ranges.push(range);
    return range;
  }
}
