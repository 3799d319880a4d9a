// Drives the viewer in Chromium.

import { assertEquals } from "@std/assert";
import { chromium } from "playwright-core";
import { run } from "../../support/peers.ts";

/** The build of Chromium that has no windows, and so opens a page in a fraction of the time. */
export const CHROMIUM = "chromium-headless-shell";

/** Keeps Chromium from talking to anything but the page. */
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

let launched;

/** One browser serves all tests, since it takes seconds to start. Each page has a context of its own. */
export function sharedBrowser() {
  return launched ??= run("sh", ["-c", `command -v ${CHROMIUM}`])
    .then(({ stdout }) => chromium.launch({ executablePath: stdout.trim(), args: FLAGS }));
}

export async function closeBrowser() {
  await (await launched)?.close();
}

/**
 * Opens an address, for `await using`. At the end, the page must have thrown nothing, broken no rule of its content
 * policy, opened no dialog and asked nothing of another origin. `options` are those of a Playwright context.
 */
export async function openPage(url, options = {}) {
  const context = await (await sharedBrowser()).newContext({
    viewport: { width: 1360, height: 820 },
    timezoneId: "UTC",
    ...options,
  });
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("dialog", (dialog) => (faults.push(`dialog ${dialog.message()}`), dialog.dismiss()));
  page.on(
    "console",
    (message) => /Content.Security|Trusted/i.test(message.text()) && faults.push(message.text()),
  );
  page.on("request", (request) => {
    const isOwn = request.url() === url ||
      (url.startsWith("http") && request.url().startsWith(new URL("/", url).href));
    if (!isOwn) faults.push(`request ${request.url()}`);
  });
  await page.goto(url);
  page[Symbol.asyncDispose] = async () => {
    await context.close();
    assertEquals(faults, []);
  };
  return page;
}

/** The rows of the list of messages that are in view, or those of them that have a text. */
export const rowsOf = (page, hasText) =>
  page.getByRole("listbox", { name: "Messages" }).getByRole("option").filter({ hasText });

/** The line of the field tree that has a name. */
export const fieldOf = (page, name) =>
  page.getByRole("treeitem").filter({ has: page.locator(".name").getByText(name, { exact: true }) });

/** Waits until the status bar has a text. */
export const statusOf = (page, hasText) => page.locator("footer").filter({ hasText }).waitFor();
