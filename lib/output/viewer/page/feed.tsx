/** Fills the store: from the page's own elements in a file, and otherwise from framecat. */

import { pause } from "../../../core/waiting.ts";
import type { Report, Update } from "../updates.ts";
import type { Store } from "./store.ts";

/** Between two requests for the newest rows. It is short enough for a camera, and lets a flood arrive in batches. */
const ROWS_PAUSE_MS = 25;
const REPORT_PAUSE_MS = 1000;

async function get<T>(path: string, query = ""): Promise<T> {
  const response = await fetch(path + location.search + query);
  if (!response.ok) throw new Error(await response.text());
  return await response.json();
}

async function readElements(store: Store, elements: Element[]): Promise<void> {
  for (const element of elements) {
    store.apply(JSON.parse(element.textContent));
    element.remove();
    await pause(0);
  }
}

async function fetchRows(store: Store): Promise<void> {
  while (store.status !== "ended") {
    store.apply(await get<Update>("rows", `&from=${store.next}${store.status === "live" ? "&wait" : ""}`));
    if (store.next === store.total) await pause(ROWS_PAUSE_MS);
  }
}

async function fetchReports(store: Store): Promise<void> {
  const isRunning = () => store.status === "loading" || store.status === "live";
  for (let reported = 0; isRunning(); await pause(REPORT_PAUSE_MS)) {
    if (store.total === reported) continue;
    reported = store.total;
    const report = await get<Report>("report").catch(() => store.report);
    if (isRunning()) store.change({ report });
  }
}

/** Settles when no more rows will come. */
export async function feed(store: Store): Promise<void> {
  const elements = [...document.querySelectorAll("script[type='application/json']")];
  try {
    if (elements.length > 0) await readElements(store, elements);
    else await Promise.all([fetchRows(store), fetchReports(store)]);
  } catch (error) {
    console.warn(error);
  }
  if (store.status !== "ended") store.change({ status: "lost" });
}
