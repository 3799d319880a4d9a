/** `--html`: the page with its rows inside. */

import { startsWith, utf8 } from "../../core/bytes.ts";
import { SystemError, systemError } from "../../core/errors.ts";
import type { History } from "./history.ts";
import { PAGE_START, pageHtml, updateElement } from "./page_html.ts";

const OWNER_ONLY = 0o600;

/** Whether a file can be replaced with no loss but that of an earlier run's page. */
async function isPageOrEmpty(path: string): Promise<boolean> {
  using file = await Deno.open(path);
  const start = new Uint8Array(PAGE_START.length);
  return await file.read(start) === null || startsWith(start, utf8(PAGE_START));
}

/** Opens an empty file that only its owner can read. A pipe or a device is left as it is. */
async function createPrivate(path: string, force: boolean): Promise<Deno.FsFile> {
  const isFile = await Deno.stat(path).then(({ isFile }) => isFile, () => false);
  // In `decode --html a.pcap b.pcap`, the name of the page was forgotten.
  if (isFile && !force && !await isPageOrEmpty(path)) {
    throw new SystemError(`${path} exists and is not a page of the viewer; --force overwrites it`);
  }
  if (isFile && Deno.build.os !== "windows") await Deno.chmod(path, OWNER_ONLY);
  return await Deno.open(path, { write: true, create: true, truncate: true, mode: OWNER_ONLY });
}

export class HtmlFile {
  /** Creates the file at once, so that a wrong path is known before any traffic is. Throws a SystemError. */
  static async create(path: string, force: boolean, command: string): Promise<HtmlFile> {
    const { head } = await pageHtml(command, false);
    try {
      return new HtmlFile(path, await createPrivate(path, force), head);
    } catch (error) {
      throw systemError(`write ${path}`, error);
    }
  }

  private constructor(readonly path: string, readonly file: Deno.FsFile, readonly head: string) {}

  /** Writes a history that has ended, and closes the file. Throws a SystemError. */
  async write(history: History): Promise<void> {
    try {
      await ReadableStream.from(this.#parts(history)).pipeTo(this.file.writable);
    } catch (error) {
      throw systemError(`write ${this.path}`, error);
    }
  }

  *#parts(history: History): Generator<Uint8Array> {
    yield utf8(this.head);
    for (let from: number | undefined = 0; from !== undefined;) {
      const { json, next } = history.update(from);
      yield utf8(updateElement(json));
      from = next;
    }
  }
}
