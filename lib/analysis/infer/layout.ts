/** The draft struct for one group of messages. */

import { findChecksum } from "./checksum.ts";
import { fixedMembers, unchangingMember } from "./draft.ts";
import { overlaps, rowsOf, shortestOf } from "./fields.ts";
import type { Group } from "./groups.ts";
import type { Member } from "./members.ts";
import { varyingMembers } from "./varying.ts";

export function membersOf(group: Group): Member[] {
  const { messages, known } = group;
  const unchanging = unchangingMember(messages);
  if (unchanging) return [unchanging];
  const rows = rowsOf(messages);
  const size = shortestOf(rows);
  const found = findChecksum(rows);
  // No type or length stands in a checksum, or in the trailer after it.
  const taken = found?.fromEnd ? { ...found, width: size - found.offset } : found;
  const checksum = taken && !known.flat().some((span) => overlaps(span, taken)) ? found : undefined;
  if (rows.some((row) => row.length > size)) return varyingMembers(group, checksum);
  return fixedMembers(messages, size, checksum ? [...known, [checksum]] : known);
}
