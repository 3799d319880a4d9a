/** One row of a hex dump: an offset, groups of digits, and perhaps the same bytes as text. */

import { concat } from "../../../core/bytes.ts";

/** A parsed row. */
export interface DumpRow {
  /** The offset's digits. Their radix cannot be told from one row. */
  offset: string;
  bytes: Uint8Array;
  /** Whether the row has 16-bit words, as plain `hexdump` and `od` print, which pad an odd byte with a zero. */
  words: boolean;
  /** Whether the bytes of each group are reversed (`xxd -e`). Undefined if no text column shows it either way. */
  reversed?: boolean;
  /** Whether the line is certainly a dump row, and not plain hex that begins with a long group. */
  certain: boolean;
  /** Whether what follows the groups cannot be their text column. */
  columnMismatch?: boolean;
}

const OFFSET = /^\s*(?:0x)?([\da-f]{4,16})h?(:(?=\s)|\s*\||(?=\s|$))/i;
const GROUP = /(\s+|-)(?:0x)?([\da-f]{2,16})(?=[\s|-]|$)/giy;
/** The width of the offsets that plain `hexdump` and `od` print. No other dump has it. */
const UNIX_OFFSET_DIGITS = 7;
const SPACE = 0x20;
/** The maximum number of characters in a text column that stand for no byte: enclosing bars and inner spaces. */
const MAX_COLUMN_EXTRA_CHARS = 4;

interface Group {
  digits: string;
  /** The number of separator characters before the group. */
  gap: number;
  end: number;
}

/** Whether a text column matches these bytes. Spaces are ignored, since dump tools differ in how they print them. */
function matchesColumn(column: string, bytes: Uint8Array): boolean {
  const shown = column.replace(/^\|(.*)\|$|^>(.*)<$/, "$1$2").replaceAll(" ", "");
  let at = 0;
  for (const byte of bytes) {
    if (byte === SPACE) continue;
    const char = shown[at++] ?? "";
    if (byte > SPACE && byte < 0x7f ? char.charCodeAt(0) !== byte : /[\da-z]/i.test(char)) return false;
  }
  return at === shown.length;
}

function bytesOf(groups: Group[], reversed: boolean): Uint8Array {
  if (!reversed) return Uint8Array.fromHex(groups.map(({ digits }) => digits).join(""));
  return concat(groups.map(({ digits }) => Uint8Array.fromHex(digits).reverse()));
}

/** `od` prints octal unless told otherwise: 6 digits for a word, and 3 for a byte. */
function octalAsHex({ digits, ...group }: Group): Group {
  const isOctal = /^(?:[0-3][0-7]{2}|[01][0-7]{5})$/.test(digits);
  return {
    ...group,
    digits: isOctal ? parseInt(digits, 8).toString(16).padStart(digits.length / 1.5, "0") : digits,
  };
}

/** The groups that look like the first one, up to a wide gap. The last few may turn out to be the text column. */
function readGroups(rest: string, unix: boolean): Group[] {
  const groups: Group[] = [];
  for (const match of rest.matchAll(GROUP)) {
    const written = { digits: match[2], gap: match[1].length, end: match.index + match[0].length };
    const group = unix ? octalAsHex(written) : written;
    const previous = groups.at(-1)?.digits.length ?? Infinity;
    if (group.digits.length % 2 === 1 || group.digits.length > previous) break;
    if (
      groups.length > 0 && group.gap > Math.max(2, previous - group.digits.length + 1, groups[0].gap * +unix)
    ) break;
    groups.push(group);
  }
  return groups;
}

/** Text such as "cafe" looks like a group, so the groups end where the rest of the line matches the bytes before it. */
function findColumn(
  rest: string,
  groups: Group[],
  likelyReversed: boolean,
): Pick<DumpRow, "bytes" | "reversed"> | undefined {
  for (let [length, size] = [1, 0]; length <= groups.length; length++) {
    const { digits, end } = groups[length - 1];
    size += digits.length / 2;
    // A web page may have collapsed the gap before the column, but in a short row the gap is the only evidence.
    if (!rest.startsWith("  ", end) && length < 4) continue;
    const column = rest.slice(end).trim();
    if (column.length > size + MAX_COLUMN_EXTRA_CHARS) continue;
    for (const reversed of [likelyReversed, !likelyReversed]) {
      const bytes = bytesOf(groups.slice(0, length), reversed);
      if (matchesColumn(column, bytes)) return { bytes, reversed };
    }
  }
}

/** Parses a line if it can be a row. `reversed` is the byte order of the earlier rows. */
export function parseRow(line: string, reversed: boolean): DumpRow | undefined {
  const [lead, offset, mark] = OFFSET.exec(line) ?? [];
  if (lead === undefined) return undefined;
  const rest = line.slice(lead.length).trimEnd();
  const unix = offset.length === UNIX_OFFSET_DIGITS && !mark;
  const groups = readGroups(rest, unix);
  if (groups.length === 0) {
    return rest ? undefined : { offset, bytes: new Uint8Array(), words: false, certain: false };
  }
  const words = unix && groups[0].digits.length > 2;

  const shown = findColumn(rest, groups, reversed || words);
  if (shown) return { offset, words, certain: true, ...shown };

  const bytes = bytesOf(groups, reversed || words);
  const bytewise = groups[0].digits.length === 2;
  const offsetStandsApart = groups[0].gap > 1 || offset.length === 6;
  const certain = Boolean(mark) || (unix && offset[0] === "0") ||
    (bytewise && (groups.length >= 16 ? offset.endsWith("0") : offsetStandsApart && /^0+$/.test(offset)));
  // A text column with other characters may have been mangled, but one of the wrong length belongs to other bytes.
  const { length } = rest.slice(groups.at(-1)!.end).replace(/^\s*(?:(?:#|\/\/|;).*)?/, "");
  const columnMismatch = length > 0 &&
    (length * 2 < bytes.length || length > bytes.length * 3 + MAX_COLUMN_EXTRA_CHARS);
  return { offset, bytes, words, certain, columnMismatch };
}
