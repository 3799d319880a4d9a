/** Where entries go: through the filter to the output, the saved files, the checks and the summary. */

import { createPrinter, type Printer } from "../output/formats.ts";
import { MessageSaver } from "../output/save.ts";
import type { Stdout } from "../output/stdout.ts";
import { Summary } from "../output/summary.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import type { Checks } from "./checks.ts";
import type { Filter } from "./filter.ts";
import type { Role, Settings } from "./settings.ts";

export class Sinks {
  readonly summary = new Summary();
  /** Each sees every entry, filtered or not, once the checks have. */
  readonly observers: ((entry: Entry) => void)[] = [];
  /** The time of entries that have none of their own, where any passes. */
  clock: number | undefined;
  readonly #print: Printer;
  readonly #saver: MessageSaver | undefined;

  constructor(
    readonly settings: Settings,
    readonly role: Role,
    readonly where: Filter | undefined,
    readonly checks: Checks,
    out: Stdout,
  ) {
    this.#print = createPrinter(out, settings.print);
    this.#saver = settings.save === undefined ? undefined : new MessageSaver(settings.save);
  }

  /** Takes an entry, and says whether the run has now seen enough. */
  take(entry: Entry): boolean {
    const own = this.role.own !== undefined && "dir" in entry && entry.dir === this.role.own;
    if (own && !this.settings.showSent) return false;
    const shown = this.where?.passes(entry) ?? true;
    this.summary.add(entry, shown, entry.time ?? this.clock);
    if (shown) this.#print(entry);
    if (shown && entry.type === "message") this.#saver?.save(entry);
    if (own) return false;
    const enough = shown && this.checks.see(entry);
    for (const observe of this.observers) observe(entry);
    return enough;
  }
}
