/** Suggests the nearest valid spelling of a mistyped word. A suggestion is only shown, never acted on. */

/** Edits between two words, where swapping two neighbouring letters is one edit. */
function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], older[j - 2] + 1);
      }
    }
    [older, previous] = [previous, row];
  }
  return previous[b.length];
}

/** The choice that `word` is most likely a misspelling or a beginning of, if any is close. */
export function nearest(word: string, choices: Iterable<string>): string | undefined {
  const typed = word.slice(0, 200).toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(1, Math.floor((typed.length + 1) / 3)) + 1;
  for (const choice of choices) {
    const known = choice.slice(0, 200).toLowerCase();
    const isPrefix = typed.length > 2 && known.length > 2 &&
      (known.startsWith(typed) || typed.startsWith(known));
    const distance = Math.min(editDistance(typed, known), isPrefix ? 1.5 : Infinity);
    if (distance < bestDistance) [best, bestDistance] = [choice, distance];
  }
  return best;
}

/** The end of an error message: `; did you mean "gzip"?`, or `fallback` when nothing is close. */
export function didYouMean(word: string, choices: Iterable<string>, fallback = ""): string {
  const choice = nearest(word, choices);
  return choice === undefined ? fallback : `; did you mean "${choice}"?`;
}
