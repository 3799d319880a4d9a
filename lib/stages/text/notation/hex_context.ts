/** The text that programs print around hex. Much of it has hex digits of its own, which must not become bytes. */

/** A time of day that cannot be three bytes, since it has a date, a fraction or brackets. */
const TIME = String.raw`\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:[.,]\d+)?Z?|\d\d:\d\d:\d\d\.\d{3,9}(?=[\s\]])`;

/** The start of a line that is neither a dump row nor leading text, so the reader need not wait for its end. */
export const PLAIN_HEX_START = new RegExp(
  String.raw`[ \t]{0,16}(?![012][\d:.-]{0,11}$|\d{4}-\d\d-\d\d[ T]|\d\d:\d\d:\d\d\.\d{3})` +
    String.raw`(?:[1-9\\]|[a-f]\d|[a-f][\da-f]{3}|[\da-f]{17}|(?:0x)?[\da-f]{2}[ ,:-][\da-f ])`,
  "iy",
);

/** Whole lines that tshark, `xxd -i` and hex editors print around the bytes. */
const HEADING =
  /^\s*(?:={8,}|(?:Follow|Filter|Node \d|Path|Label): .*|[A-Z][\w -]* \(\d+ bytes?\):|Offset\b.*|[\w ]+_len = \d+;)\s*$/;

/** What precedes the bytes in source code: `unsigned char data[] = {`. */
const DECLARATION = /^\s*[a-z_][\w\s*&:;<>[\]]*=[\w\s<>[\]]*?(?=[{("']|b["']|\[\s*(?:0x|$))/i;

/** What a log or a serial monitor puts first: `12:00:01.250`, or `[12:00:01][D][uart:114]:`. */
const LOG_PREFIX = new RegExp(
  String.raw`^\s*(?:${TIME}|\[(?:${TIME}|\d\d:\d\d:\d\d(?=\]:?(?:\[|\s+\S)))\](?:\[[^\]]*\])*)`,
);

/** The number of a line or of its bytes: `[3] 01 02 03`. */
const NUMBER_PREFIX = /^\s*[[(]\d[\])](?=:?\s+[\da-f]{2}\b)/i;

/** What Python and Node print before bytes. Only a literal may follow, since their lists are decimal. */
export const WRAPPER = /byte(?:array|s)(?:\((?=b["'])|\.fromhex\()|<Buffer(?=[ >])/y;

/** The count that ESPHome and others print after bytes. */
export const COUNT = /\([1-9]\d{0,8}(?: bytes?)?\)/y;

/** How Node ends a long buffer. */
export const CUT_SHORT = /\.\.\. \d{1,10} more/y;

/** The beginning of one of those three, or of Java's `byte)`, at the end of the text. */
export const UNFINISHED_TEXT =
  /(?:by[a-z.(]{0,16}|<[A-Za-z]{0,6}|\((?:\d[\w ]{0,15})?|\.(?:\.[. \dmor]{0,16})?)$/y;

/** The start of a line that stands for no bytes, if it has one. It may be the whole line. */
export function leadingText(line: string): string | undefined {
  return (HEADING.exec(line) ?? DECLARATION.exec(line) ?? LOG_PREFIX.exec(line) ?? NUMBER_PREFIX.exec(line))
    ?.[0];
}

/** Whether a line begins with a word whose first letters are hex digits, such as "data". */
export function startsWithWord(line: string): boolean {
  return /^\s*(?!byte(?:array|s)(?:\(b["']|\.fromhex)|[a-f]{1,2}h\b)[a-f]+[g-z]/i.test(line);
}
