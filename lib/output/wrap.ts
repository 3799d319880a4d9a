/** Text broken at spaces into lines of at most `width`. A longer word keeps a line to itself. */
export function wrap(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, "g")) ?? [];
}
