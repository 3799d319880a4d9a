/** The HTML of the page, which is the same when it is served and in a file. */

import { utf8 } from "../../core/bytes.ts";

/** How every page begins. */
export const PAGE_START = "<!doctype html>\n<!-- framecat viewer";

export interface PageHtml {
  /** All that comes before the updates. The rest of a page may be empty. */
  head: string;
  /** Its content policy. */
  policy: string;
}

/** JSON as an element that the page reads. With no `<` in it, nothing can end the element or open a comment. */
export function updateElement(json: string): string {
  return `<script type="application/json">${json.replaceAll("<", "\\u003c")}</script>\n`;
}

/** The page for a command. Only one that is served may make requests, and only to its own server. */
export async function pageHtml(command: string, isServed: boolean): Promise<PageHtml> {
  const { default: script } = await import("./page_script.ts");
  const digest = await crypto.subtle.digest("SHA-256", utf8(script) as Uint8Array<ArrayBuffer>);
  const policy = [
    "default-src 'none'",
    `script-src 'sha256-${new Uint8Array(digest).toBase64()}'`,
    `connect-src ${isServed ? "'self'" : "'none'"}`,
    // For the icon. Pictures from the traffic are drawn on a canvas, and have no address.
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join("; ");
  const head = `${PAGE_START}. It includes Preact and uPlot, which are under the MIT licence. -->
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>framecat ${/^\w*/.exec(command)![0]}</title>
<link rel="icon" href="data:image/svg+xml,${encodeURIComponent(ICON)}">
<script type="module">${script}</script>
<body>
<noscript>The viewer needs JavaScript.</noscript>
`;
  return { head, policy };
}

const ICON =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" fill="none" stroke="#3b82f6" stroke-width="1.8">' +
  '<path d="M5 2H2v12h3M11 2h3v12h-3M5.5 6.2h5M5.5 9.8h5"/></svg>';
