/** Takes the declarations out of a page of Markdown. */

const FENCED_BLOCK = /^[ \t]*(`{3,}|~{3,})[ \t]*([^\s`]*).*\n([^]*?)^[ \t]*\1/gm;
const OUR_LANGUAGES = /^(|c|h|cpp|c\+\+|hpp|cc|cxx|arduino|cs|c#|csharp|text|txt)$/i;
const DEFINITION = /\b(struct|union|enum)\b[\s\w:]{0,200}\{|^[ \t]*(typedef|#define|#pragma)\b/m;

const blank = (text: string) => text.replace(/[^\n]/g, " ");

/**
 * A page with its prose and its code in other languages turned to spaces, so that lines and columns stay the same.
 * Any other file is returned as it is.
 */
export function codeInMarkdown(text: string, path: string): string {
  if (!/\.(md|markdown|mdx|txt)$/i.test(path)) return text;
  const withoutProse = (part: string) => DEFINITION.test(part) ? part : blank(part);
  let [code, at] = ["", 0];
  for (const { 0: block, 2: language, 3: body, index } of text.matchAll(FENCED_BLOCK)) {
    const start = index + block.indexOf("\n") + 1;
    code += withoutProse(text.slice(at, index)) + blank(text.slice(index, start));
    code += OUR_LANGUAGES.test(language) ? body : blank(body);
    at = index + block.length;
    code += blank(text.slice(start + body.length, at));
  }
  return at === 0 ? text : code + withoutProse(text.slice(at));
}
