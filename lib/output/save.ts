/** `--save`: each message in a file of its own. No part of a name comes from a peer. */

import { extensionFor } from "../core/content.ts";
import { systemError } from "../core/errors.ts";
import type { MessageEntry } from "../engine/traffic/entries.ts";

export class MessageSaver {
  readonly #folder: string;
  #number = 0;

  /** Makes the folder. Numbering goes on after the files that are already there, so none is overwritten. */
  constructor(folder: string) {
    this.#folder = folder;
    try {
      Deno.mkdirSync(folder, { recursive: true });
      for (const { name } of Deno.readDirSync(folder)) {
        this.#number = Math.max(this.#number, Number(/^(\d{6,12})-/.exec(name)?.[1] ?? 0));
      }
    } catch (error) {
      throw systemError(`save messages in ${folder}`, error);
    }
  }

  /** Writes, for instance, `000007-conn2-c2s.jpg`. */
  save({ conn, dir, message }: MessageEntry): void {
    const number = String(++this.#number).padStart(6, "0");
    const path = `${this.#folder}/${number}-conn${conn.id}-${dir}.${extensionFor(message.bytes)}`;
    try {
      Deno.writeFileSync(path, message.bytes, { createNew: true });
    } catch (error) {
      throw systemError(`write ${path}`, error);
    }
  }
}
