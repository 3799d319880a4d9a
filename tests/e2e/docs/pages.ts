// The pages of the manual, and the blocks of code in them.

export const ROOT = new URL("../../../", import.meta.url).pathname;

function* markdownIn(folder) {
  for (const { name, isDirectory } of Deno.readDirSync(ROOT + folder)) {
    if (isDirectory && (folder !== "" || name === "docs")) yield* markdownIn(`${folder}${name}/`);
    else if (name.endsWith(".md")) yield folder + name;
  }
}

/** The README and all of docs/, each with its `path` from the root and its `text`. */
export const PAGES = [...markdownIn("")].sort().map((path) => ({
  path,
  text: Deno.readTextFileSync(ROOT + path),
}));

const FENCE = /^```(\w*)\n([^]*?)^```$/gm;

/** A page's fenced blocks in these languages, each with its `code`, where that `start`s, and its `line`. */
export function blocksOf(text, ...languages) {
  return [...text.matchAll(FENCE)].filter(([, language]) => languages.includes(language)).map(
    ({ 1: language, 2: code, index }) => ({
      code,
      start: index + `\`\`\`${language}\n`.length,
      line: text.slice(0, index).split("\n").length,
    }),
  );
}

/** A page without its fenced blocks. */
export function proseOf(text) {
  return text.replace(FENCE, "");
}
