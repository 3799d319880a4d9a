/**
 * `--web`: serves the page and its updates on loopback. The page asks for each update when it is ready for one, so
 * nothing is queued for a browser that is slow, and nothing is done for one that is absent.
 */

import { systemError } from "../../core/errors.ts";
import type { History } from "./history.ts";
import { type PageHtml, pageHtml } from "./page_html.ts";

const HOST = "127.0.0.1";
/** Any port will do, so that the viewer can be reached through `ssh -L`. */
const LOOPBACK_HOST = /^(?:127\.0\.0\.1|localhost|\[::1\])(?::\d+)?$/i;

/** The most time spent on one update, since the same thread handles the traffic. */
const UPDATE_MS = 4;
/** How long the end of the program waits for a page to fetch the last rows. */
const GRACE_MS = 500;

const HEADERS = {
  // Without no-transform the runtime may compress, which on loopback only takes time.
  "cache-control": "no-store, no-transform",
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
};

/** Compares in a time that does not depend on where the two differ. */
function isSameSecret(given: string, secret: string): boolean {
  let difference = given.length ^ secret.length;
  for (let i = 0; i < secret.length; i++) difference |= given.charCodeAt(i) ^ secret.charCodeAt(i);
  return difference === 0;
}

export class ViewerServer {
  readonly #token = crypto.getRandomValues(new Uint8Array(16)).toHex();
  readonly #server: Deno.HttpServer<Deno.NetAddr>;
  /** What the requests for rows that do not exist yet are waiting for. */
  #change: PromiseWithResolvers<void> | undefined;
  /** Settles when a page that has been asking for rows has the last of them. */
  #delivery: PromiseWithResolvers<void> | undefined;

  /** Port 0 is any free one. Throws a SystemError. */
  static async start(port: number, history: History, command: string): Promise<ViewerServer> {
    const page = await pageHtml(command, true);
    try {
      return new ViewerServer(port, history, page);
    } catch (error) {
      throw systemError(`serve the viewer on ${HOST}:${port}`, error);
    }
  }

  private constructor(port: number, readonly history: History, readonly page: PageHtml) {
    this.#server = Deno.serve({ hostname: HOST, port, onListen() {} }, (request) => this.#answer(request));
  }

  /** Such as `127.0.0.1:8080`. */
  get address(): string {
    return `${HOST}:${this.#server.addr.port}`;
  }

  get url(): string {
    return `http://${this.address}/?token=${this.#token}`;
  }

  /** Says that the history has more rows, or has ended. */
  notify(): void {
    this.#change?.resolve();
    this.#change = undefined;
  }

  /** Stops serving a history that has ended. A browser can delay this by a moment at most. */
  async close(): Promise<void> {
    const late = Promise.withResolvers<void>();
    const timer = setTimeout(late.resolve, GRACE_MS);
    await Promise.race([this.#delivery?.promise, late.promise]);
    await Promise.race([this.#server.shutdown(), late.promise]);
    clearTimeout(timer);
  }

  async #answer(request: Request): Promise<Response> {
    const host = request.headers.get("host") ?? "";
    const origin = request.headers.get("origin");
    // Another site can make its own name lead here, or have the browser send a request from its page.
    if (!LOOPBACK_HOST.test(host) || (origin !== null && origin !== `http://${host}`)) {
      return this.#refuse(403, "The viewer answers only its own page, on loopback.");
    }
    const url = URL.parse(request.url);
    if (url === null || !isSameSecret(url.searchParams.get("token") ?? "", this.#token)) {
      return this.#refuse(403, "Open the whole address that framecat printed. Each run has a new token.");
    }
    if (request.method !== "GET") return this.#refuse(405, "The viewer only reads.");
    switch (url.pathname) {
      case "/":
        return this.#respond(this.page.head, "text/html");
      case "/report":
        return this.#respond(JSON.stringify(this.history.report()), "application/json");
      case "/rows": {
        const from = url.searchParams.get("from") ?? "";
        if (!/^\d+$/.test(from)) return this.#refuse(400, "from must be the number of a row.");
        return this.#respond(
          await this.#update(Number(from), url.searchParams.has("wait")),
          "application/json",
        );
      }
      default:
        return this.#refuse(404, "There is no such page.");
    }
  }

  async #update(from: number, waits: boolean): Promise<string> {
    const { history } = this;
    this.#delivery ??= Promise.withResolvers();
    if (waits && from >= history.total && !history.isEnded) {
      await (this.#change ??= Promise.withResolvers()).promise;
    }
    const { json, next } = history.update(from, history.isEnded ? Infinity : UPDATE_MS);
    if (next === undefined) this.#delivery.resolve();
    return json;
  }

  #refuse(status: number, reason: string): Response {
    return this.#respond(`${reason}\n`, "text/plain", status);
  }

  #respond(body: string, type: string, status = 200): Response {
    const headers = {
      ...HEADERS,
      "content-type": `${type}; charset=utf-8`,
      "content-security-policy": `${this.page.policy}; frame-ancestors 'none'`,
    };
    return new Response(body, { status, headers });
  }
}
