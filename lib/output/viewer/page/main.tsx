/** The viewer's page. This folder runs in the browser, and has its own deno.json for that. */

import { render } from "preact";
import plotStyles from "uplot/dist/uPlot.min.css" with { type: "text" };
import { App } from "./app.tsx";
import { feed } from "./feed.tsx";
import { Store } from "./store.ts";
import baseStyles from "./styles/base.css" with { type: "text" };
import controlStyles from "./styles/controls.css" with { type: "text" };
import detailStyles from "./styles/detail.css" with { type: "text" };
import listStyles from "./styles/lists.css" with { type: "text" };

declare global {
  /** V8 has this, and lib/core sets it. Other browsers ignore it. */
  interface ErrorConstructor {
    stackTraceLimit: number;
  }
}

// The content policy allows no style element.
const sheet = new CSSStyleSheet();
sheet.replaceSync(plotStyles + baseStyles + controlStyles + listStyles + detailStyles);
document.adoptedStyleSheets = [sheet];

const root = document.body.appendChild(document.createElement("div"));
if ("fromBase64" in Uint8Array) {
  const store = new Store();
  render(<App store={store} />, root);
  feed(store);
} else root.textContent = "The viewer needs a newer browser.";
