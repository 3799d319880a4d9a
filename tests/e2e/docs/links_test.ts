import { assertEquals } from "@std/assert";
import { PAGES, proseOf, ROOT } from "./pages.ts";

/** The anchors that GitHub makes from a page's headings. */
function anchorsOf(text) {
  return [...proseOf(text).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading.toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-")
  );
}

function leadsSomewhere({ pathname, hash }) {
  try {
    Deno.statSync(pathname);
    return hash === "" || anchorsOf(Deno.readTextFileSync(pathname)).includes(hash.slice(1));
  } catch {
    return false;
  }
}

Deno.test("each relative link in the manual leads to a file, and to a heading in it", () => {
  const broken = PAGES.flatMap(({ path, text }) =>
    [...proseOf(text).replace(/`[^`\n]*`/g, "").matchAll(/\]\(([^):\s]+)\)/g)]
      .filter(([, target]) => !leadsSomewhere(new URL(target, `file://${ROOT}${path}`)))
      .map(([, target]) => `${path}: ${target}`)
  );
  assertEquals(broken, []);
});
