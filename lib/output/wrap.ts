import { textWidth } from "./width.ts";

/** Text broken at spaces into lines of at most `width` columns. A wider word keeps a line to itself. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  let used = Infinity;
  for (const [spaced, word] of text.trimEnd().matchAll(/ *([^ ]+)/g)) {
    used += textWidth(spaced);
    if (used <= width) lines[lines.length - 1] += spaced;
    else {
      lines.push(word);
      used = textWidth(word);
    }
  }
  return lines;
}
