// Stand-in for unicodeWidth. Like the real one, it knows Unicode 15.0 and adds up the widths of single code
// points, so emoji that are joined into one picture count one by one.

/** Code points that the runtime's properties would get wrong, mostly because they are later than Unicode 15.0. */
const NARROW =
  `ad 897 10d69-10d6d 10efc 113bb-113c0 113ce 113d0 113d2 113e1-113e2 11f5a 1611e-16129 1612d-1612f
  1e5ee-1e5ef 1f1e6-1f1ff 1fa89 1fa8f 1fabe 1fac6 1fadc 1fadf 1fae9`;

/** Besides marks and controls: mostly the vowels and final consonants of Hangul, which join a syllable. */
const ZERO = "1160-11ff 1171e";

/** Besides emoji: East Asian Width W and F. */
const WIDE =
  `1100-115f 2329-232a 2e80-2e99 2e9b-2ef3 2f00-2fd5 2ff0-2ffb 3000-303e 3041-3096 309b-30ff 3105-312f
  3131-318e 3190-31e3 31f0-321e 3220-3247 3250-4dbf 4e00-a48c a490-a4c6 a960-a97c ac00-d7a3 f900-faff fe10-fe19
  fe30-fe52 fe54-fe66 fe68-fe6b ff01-ff60 ffe0-ffe6 16fe0-16fe3 16ff0-16ff1 17000-187f7 18800-18cd5 18d00-18d08
  1aff0-1aff3 1aff5-1affb 1affd-1affe 1b000-1b122 1b132 1b150-1b152 1b155 1b164-1b167 1b170-1b2fb 1f200 1f202
  1f210-1f23b 1f240-1f248 1f260-1f265 20000-2fffd 30000-3fffd`;

function characterClass(ranges: string, properties: string[] = []): RegExp {
  const listed = ranges.replace(/\w+/g, "\\u{$&}").replace(/\s/g, "");
  return new RegExp(`[${listed}${properties.map((name) => `\\p{${name}}`).join("")}]`, "u");
}

/** Compiled at first use. The first class that holds a character gives its width. */
let classes: [characters: RegExp, width: number][] | undefined;
const widths = new Map<string, number>();

function widthOf(char: string): number {
  classes ??= [
    [characterClass(NARROW), 1],
    [characterClass(ZERO, ["Cc", "Cf", "Me", "Mn"]), 0],
    [characterClass(WIDE, ["Emoji_Presentation"]), 2],
  ];
  if (!widths.has(char)) widths.set(char, classes.find(([characters]) => characters.test(char))?.[1] ?? 1);
  return widths.get(char)!;
}

export function unicodeWidth(text: string): number {
  return [...text].reduce((sum, char) => sum + widthOf(char), 0);
}
