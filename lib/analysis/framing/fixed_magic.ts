/**
 * Finds records of one size that begin with magic bytes, on a line that now and then loses or adds a byte. Frames of
 * another size look much the same, so the faults must be rare, and must not repeat as a second kind of message would.
 */

import { indexOfBytes, startsWith } from "../../core/bytes.ts";
import { areRecords, fixedSizeProposal, MAX_RECORD_BYTES, MIN_RECORD_BYTES } from "./fixed_size.ts";
import type { Cut, Proposal } from "./proposal.ts";

const MIN_RECORDS = 16;

/** How many records in a row show the size, and how many of the first records are looked at for that. */
const RUN_RECORDS = 4;
const MAX_SKIPPED_RECORDS = 4;

/** There must be this many sound records for each fault. */
const RECORDS_PER_FAULT = 12;

/** A fault of up to this many bytes may happen again and again. */
const MAX_SLIP_BYTES = 2;

/** The first distance at which the magic comes several times in a row, from one of its first few places. */
function findSize(bytes: Uint8Array, magic: Uint8Array): number | undefined {
  const largest = Math.min(bytes.length / MIN_RECORDS, MAX_RECORD_BYTES);
  let best: number | undefined;
  for (let first = 0, tries = 0; first >= 0 && tries < MAX_SKIPPED_RECORDS; tries++) {
    for (let size = MIN_RECORD_BYTES; size <= Math.min(best ?? Infinity, largest); size++) {
      let row = 1;
      while (row <= RUN_RECORDS && startsWith(bytes, magic, first + row * size)) row++;
      if (row > RUN_RECORDS) best = size;
    }
    first = indexOfBytes(bytes, magic, first + 1);
  }
  return best;
}

/** The records, if the faults between them are rare and irregular. */
function cutRecords(bytes: Uint8Array, magic: Uint8Array, size: number, maxFrames: number): Cut | undefined {
  const cut: Cut = { starts: [], ends: [], broken: false };
  const isFollowed = (at: number) =>
    at + size + magic.length > bytes.length || startsWith(bytes, magic, at + size);
  const faults: number[] = [];
  for (let at = 0; at + size <= bytes.length && cut.ends.length < maxFrames;) {
    let next = at + size;
    if (!isFollowed(at)) {
      next = at;
      do next = indexOfBytes(bytes, magic, next + 1); while (next >= 0 && !isFollowed(next));
      const slip = Math.min((next - at) % size, size - (next - at) % size);
      if (next < 0 || next - at > 3 * size || (slip > MAX_SLIP_BYTES && faults.includes(next - at))) {
        return undefined;
      }
      if (slip === 0 || faults.push(next - at) > bytes.length / size / RECORDS_PER_FAULT) return undefined;
    }
    if (next >= at + size) {
      cut.starts.push(at);
      cut.ends.push(at + size);
    }
    at = next;
  }
  return faults.length > 0 ? cut : undefined;
}

/** Records that begin with the sample's first two bytes, or else with its first. */
export function findDamagedRecords(bytes: Uint8Array, maxFrames: number): Proposal | undefined {
  if (bytes[0] === 0) return undefined;
  for (const magic of [bytes.subarray(0, 2), bytes.subarray(0, 1)]) {
    const size = findSize(bytes, magic);
    const repeats = size && startsWith(bytes, bytes.subarray(0, (MIN_RECORDS - 1) * size), size);
    const cut = size && !repeats && cutRecords(bytes, magic, size, maxFrames);
    if (!cut || !areRecords(bytes, cut)) continue;
    return {
      ...fixedSizeProposal(size, cut),
      args: [String(size), `magic=${magic.toHex()}`],
      skipsNoise: true,
    };
  }
}
