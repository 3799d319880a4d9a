/** The pragmas that change a layout: `pack` and `scalar_storage_order`. */

import { UsageError } from "../../../core/errors.ts";
import type { CToken } from "./tokens.ts";

/** The pragmas in force. */
export class Pragmas {
  pack: number | undefined;
  little: boolean | undefined;
  readonly #packs: (number | undefined)[] = [];

  /** Takes what follows `#pragma`. `expand` replaces the macros in its arguments. */
  apply([name, ...rest]: CToken[], expand: (tokens: CToken[]) => CToken[]): void {
    if (name?.text === "pack") this.#setPack(expand(rest));
    else if (name?.text === "scalar_storage_order") {
      this.little = rest[0]?.text === "default" ? undefined : rest[0]?.text === "little";
    }
  }

  #setPack(tokens: CToken[]): void {
    const has = (word: string) => tokens.some(({ text }) => text === word);
    const size = tokens.find(({ kind }) => kind === "number");
    if (size && ![0, 1, 2, 4, 8, 16].includes(Number(size.text))) {
      throw new UsageError(`#pragma pack takes 1, 2, 4, 8 or 16, not ${size.text}`, size.place);
    }
    if (has("push")) this.#packs.push(this.pack);
    else if (!has("show")) this.pack = has("pop") ? this.#packs.pop() : undefined;
    if (size) this.pack = Number(size.text) || undefined;
  }
}
