/**
 * Cuts rows into fields by minimum description length. Every field that could stand at an offset has a cost in bits: of
 * naming its type, and of writing its values. Dynamic programming finds the cheapest fields that cover the row, for each
 * byte order, packed and aligned.
 */

import { MAX_ROWS } from "./code_length.ts";
import { endOf, type KnownField, type Rows, type Span, spread } from "./fields.ts";
import { NumberCosts } from "./number_costs.ts";
import { isPrintable, MAX_TEXT_BYTES, textCosts } from "./text_costs.ts";

/** The time that a search takes goes by rows times columns, so long messages are judged on fewer rows. */
const MAX_CELLS = 24 * 1024;
const MIN_ROWS = 48;
/** Rows are chosen in runs, so that steps from one to the next can be seen. */
const RUN_ROWS = 24;

/** How common each type of field is. */
const TYPES: readonly (Pick<Span, "kind"> & { width?: number; weight: number })[] = [
  { kind: "integer", width: 1, weight: 20 },
  { kind: "integer", width: 2, weight: 24 },
  { kind: "integer", width: 4, weight: 20 },
  { kind: "integer", width: 8, weight: 3 },
  { kind: "float", width: 4, weight: 20 },
  { kind: "float", width: 8, weight: 3 },
  { kind: "text", weight: 3 },
  { kind: "zeros", weight: 2 },
  { kind: "bytes", weight: 3 },
];

/** How often a number has the type of the field before it, beyond chance. */
const SAME_TYPE_SHARE = 0.35;

/** How much rarer a number is where an aligned struct would not have it, and how much commoner padding is there. */
const MISALIGNED_WEIGHT = 0.005;
const PADDING_WEIGHT = 3;

/** The cost of a number in the other byte order than the struct's. A checksum often has an order of its own. */
const OTHER_ORDER_BITS = 14;

/** The cost of doubling a run of zeros, and of each further byte in a run of unknown ones. */
const ZERO_RUN_BITS = 3;
const UNKNOWN_RUN_BITS = 0.1;

/** The whole cost of a float that is always zero, after another. Vectors often have members that are not in use. */
const UNUSED_FLOAT_BITS = 1;

/** The bits that fields must save over plain bytes for any to be believed. */
const MIN_EVIDENCE_BITS = 16;

interface Candidate {
  span: Span;
  /** The index in `TYPES`. */
  type: number;
  bits: number;
  /** Whether it is a float that is always zero. */
  isUnusedFloat?: boolean;
}

/** The cheapest way to an offset that ends in a field of some type. */
interface Path {
  bits: number;
  last?: Candidate;
  before?: Path;
}

function candidate(span: Span, bits: number): Candidate {
  const type = TYPES.findIndex(({ kind, width = span.width }) => kind === span.kind && width === span.width);
  return { span, type, bits };
}

/** Every field that can begin at `offset` and end by `end`. Unknown bytes come one at a time. */
function candidatesAt(costs: NumberCosts, offset: number, end: number): Candidate[] {
  const { rows } = costs;
  const byteAt = (offset: number, kind: Span["kind"]): Span => ({ offset, width: 1, little: true, kind });
  const found = [candidate(byteAt(offset, "bytes"), 8 * rows.length)];
  let zeros = 0;
  while (offset + zeros < end && rows[0][offset + zeros] === 0 && !costs.varies(offset + zeros)) zeros++;
  for (let width = 1; width <= zeros; width++) {
    // Only the high bytes of the next number can be left over from a long run.
    if (width > 8 && width < zeros - 8) width = zeros - 8;
    found.push(candidate({ offset, width, little: true, kind: "zeros" }, ZERO_RUN_BITS * Math.log2(width)));
  }
  for (const { kind, width } of TYPES) {
    if (width === undefined || offset + width > end) continue;
    for (const little of width === 1 ? [true] : [true, false]) {
      const span = { offset, width, little, kind };
      if (kind === "integer") found.push(candidate(span, costs.integer(span)));
      else found.push({ ...candidate(span, costs.float(span)), isUnusedFloat: zeros >= width });
    }
  }
  // Text is seldom tried from deep inside other text, since that would take time by the square of its length.
  if (
    offset % (MAX_TEXT_BYTES / 2) < 4 ||
    !rows.every((row) => row.subarray(offset - 4, offset).every(isPrintable))
  ) {
    for (
      const { width, bits } of textCosts(rows, offset, end, (at) => costs.integer(byteAt(at, "integer")))
    ) {
      found.push(candidate({ offset, width, little: true, kind: "text" }, bits));
    }
  }
  return found;
}

/** The cost of naming each type at an offset, after a field of the type `previous`. */
function typeBits(offset: number, previous: number, isAligned: boolean): number[] {
  const all = TYPES.reduce((sum, { weight }) => sum + weight, 0);
  const weights = TYPES.map(({ kind, width, weight }, type) => {
    if (width && type === previous) weight += all * SAME_TYPE_SHARE / (1 - SAME_TYPE_SHARE);
    if (!isAligned) return weight;
    if (kind === "zeros" && offset % 4 !== 0) return weight * PADDING_WEIGHT;
    return width && offset % width !== 0 ? weight * MISALIGNED_WEIGHT : weight;
  });
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => Math.log2(total / weight));
}

/** {@linkcode typeBits}, packed and aligned, by the offset modulo 8 and the previous type. */
const TYPE_BITS = [false, true].map((isAligned) =>
  Array.from({ length: 8 }, (_, offset) => TYPES.map((_, previous) => typeBits(offset, previous, isAligned)))
);

/** Whether these are zeros whose width goes without saying, as they just reach a multiple of 2, 4 or 8. */
function isAlignmentPadding(span: Span): boolean {
  return span.kind === "zeros" &&
    [2, 4, 8].some((multiple) => span.width < multiple && endOf(span) % multiple === 0);
}

function cheapestPath(candidates: Candidate[][], little: boolean, isAligned: boolean): Path {
  const paths = Array.from({ length: candidates.length + 1 }, (): Path[] => []);
  paths[0][TYPES.length - 1] = { bits: 0 };
  candidates.forEach((here, offset) =>
    paths[offset].forEach((before, previous) => {
      const naming = TYPE_BITS[Number(isAligned)][offset % 8][previous];
      for (const last of here) {
        const { span, type } = last;
        let bits = before.bits + last.bits;
        if (span.kind === "bytes" && before.last?.type === type) bits += UNKNOWN_RUN_BITS;
        else if (last.isUnusedFloat && before.last?.type === type) bits = before.bits + UNUSED_FLOAT_BITS;
        else bits += naming[type];
        if (isAligned && isAlignmentPadding(span)) bits -= last.bits;
        if (span.little !== little && TYPES[type].width! > 1) {
          bits += span.meaning?.role === "checksum" ? OTHER_ORDER_BITS / 4 : OTHER_ORDER_BITS;
        }
        const ends = paths[endOf(span)];
        if (bits < (ends[type]?.bits ?? Infinity)) ends[type] = { bits, last, before };
      }
    })
  );
  return paths[candidates.length].reduce((best, path) => path.bits < best.bits ? path : best);
}

/** The fields of a path, with runs of unknown bytes joined. */
function spansOf(path: Path): Span[] {
  const spans: Span[] = [];
  for (; path.last; path = path.before!) {
    const { span } = path.last;
    const after = spans.at(-1);
    if (span.kind === "bytes" && after?.kind === "bytes") {
      spans[spans.length - 1] = { ...span, width: after.width + 1 };
    } else spans.push(span);
  }
  return spans.reverse();
}

/** The rows that are weighed. One that repeats the row before it says nothing new. */
function chooseRows(all: Rows, size: number): Rows {
  const differs = (row: Uint8Array, other: Uint8Array) =>
    row.some((byte, at) => at < size && byte !== other[at]);
  const changed = all.filter((row, i) => i === 0 || differs(row, all[i - 1]));
  const limit = Math.min(Math.max(Math.floor(MAX_CELLS / size), MIN_ROWS), MAX_ROWS);
  return spread(changed.length > 1 ? changed : all, limit, RUN_ROWS);
}

/** The candidates at each offset. Of the bytes that all forms of a known field share, no other field may take any. */
function allCandidates(costs: NumberCosts, size: number, known: readonly KnownField[]): Candidate[][] {
  const taken = known.map((forms) => ({
    from: Math.max(...forms.map(({ offset }) => offset)),
    to: Math.min(...forms.map(endOf)),
  }));
  return Array.from({ length: size }, (_, offset) => {
    const end = Math.min(size, ...taken.filter(({ to }) => to > offset).map(({ from }) => from));
    const forms = known.flat().filter((span) => span.offset === offset && endOf(span) <= size);
    return [
      ...end > offset ? candidatesAt(costs, offset, end) : [],
      ...forms.map((span) => candidate(span, 0)),
    ];
  });
}

/** The fields in the first `size` bytes of the rows. The known ones, which must not overlap, are among them. */
export function segment(rows: Rows, size: number, known: readonly KnownField[] = []): Span[] {
  const candidates = allCandidates(new NumberCosts(chooseRows(rows, size)), size, known);
  const withFields = [true, false]
    .flatMap((little) => [true, false].map((isAligned) => cheapestPath(candidates, little, isAligned)))
    .reduce((best, path) => path.bits < best.bits ? path : best);
  const plain = candidates.map((here) => here.filter(({ span }) => span.kind === "bytes" || span.meaning));
  const without = cheapestPath(plain, true, false);
  return spansOf(without.bits - withFields.bits >= MIN_EVIDENCE_BITS ? withFields : without);
}
