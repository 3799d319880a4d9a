/** One row of a hex dump: an offset, groups of digits, and perhaps the same bytes as text. */

import { concat } from "../../core/bytes.ts";

/** A row, taken apart. */
export interface Row {
  /** Its digits, in a radix that the row alone does not tell. */
  offset: string;
  bytes: Uint8Array;
  /** Whether it has 16-bit words, as plain `hexdump` and `od` print, which pad an odd byte with a zero. */
  words: boolean;
  /** Whether its text column shows that the bytes of each group are reversed (`xxd -e`), or that they are not. */
  reversed?: boolean;
  /** Whether it could not just as well be plain hex that begins with a long group. */
  certain: boolean;
}

const OFFSET = /^\s*(?:0x)?([\da-f]{4,16})h?(:(?=\s)|\s*\||(?=\s|$))/i;
const GROUP = /(\s+|-)(?:0x)?([\da-f]{2,16})(?=[\s|-]|$)/giy;
/** The width of the offsets that plain `hexdump` and `od` print. No other dump has it. */
const UNIX_WIDTH = 7;

interface Group {
  digits: string;
  /** How many characters part it from what comes before. */
  gap: number;
  end: number;
}

/** Whether a text column is how these bytes would be shown. Dumps differ over spaces, so those do not count. */
function shows(column: string, bytes: Uint8Array): boolean {
  const shown = column.replace(/^\|(.*)\|$|^>(.*)<$/, "$1$2").replaceAll(" ", "");
  const expected = bytes.filter((byte) => byte !== 0x20);
  return shown.length === expected.length && expected.every((byte, i) => {
    return byte > 0x20 && byte < 0x7f ? shown.charCodeAt(i) === byte : !/[\da-z]/i.test(shown[i]);
  });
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

/** The groups that look like the first one, up to a wide gap. The last few may yet be the text column. */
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

/** Takes a line apart if it can be a row. `reversed` is what earlier rows showed. */
export function parseRow(line: string, reversed: boolean): Row | undefined {
  const [lead, offset, mark] = OFFSET.exec(line) ?? [];
  if (lead === undefined) return undefined;
  const rest = line.slice(lead.length).trimEnd();
  const unix = offset.length === UNIX_WIDTH && !mark;
  const groups = readGroups(rest, unix);
  if (groups.length === 0) {
    return rest ? undefined : { offset, bytes: new Uint8Array(), words: false, certain: false };
  }
  const words = unix && groups[0].digits.length > 2;

  // Text such as "cafe" looks like a group, so the row ends where what is left shows the bytes before it.
  for (let length = 1; length <= groups.length; length++) {
    const column = rest.slice(groups[length - 1].end);
    if (!column.startsWith("  ") && (length < 4 || length < 16 && length < groups.length - 2)) continue;
    const [usual, other] = [reversed || words, !(reversed || words)];
    for (const order of [usual, other]) {
      const bytes = bytesOf(groups.slice(0, length), order);
      if (shows(column.trim(), bytes)) return { offset, bytes, words, reversed: order, certain: true };
    }
  }

  const bytes = bytesOf(groups, reversed || words);
  const bytewise = groups[0].digits.length === 2;
  const setOff = groups[0].gap > 1 || offset.length === 6;
  const certain = Boolean(mark) || (unix && offset[0] === "0") ||
    (bytewise && (groups.length >= 16 ? offset.endsWith("0") : setOff && /^0+$/.test(offset)));
  return { offset, bytes, words, certain };
}
