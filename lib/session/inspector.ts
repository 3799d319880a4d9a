/** The "filter and check" step of a run: `--where`, the summary, `--save`, the checks and the command's observers. */

import type { Direction } from "../engine/stage/context.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import { now } from "../engine/traffic/events.ts";
import { MessageSaver } from "../output/save.ts";
import { Summary } from "../output/summary.ts";
import type { Checks } from "./checks.ts";
import type { WhereFilter } from "./filter.ts";
import type { Settings } from "./settings.ts";

export class Inspector {
  readonly summary = new Summary();
  /** Each sees every entry but our own, filtered or not, once the checks have. */
  readonly observers: ((entry: Entry) => void)[] = [];
  /** The entry with which the checks had seen enough. */
  lastEntry: Entry | undefined;
  #read = { position: -1, time: 0 };
  readonly #showSent: boolean;
  readonly #saver: MessageSaver | undefined;

  /** `own` is the direction in which we ourselves send. Throws a SystemError if messages cannot be saved. */
  constructor(
    { showSent, save }: Settings,
    readonly own: Direction | undefined,
    readonly where: WhereFilter | undefined,
    readonly checks: Checks,
  ) {
    this.#showSent = showSent;
    this.#saver = save === undefined ? undefined : new MessageSaver(save);
  }

  /** Takes an entry, and says whether it is to be printed. `isLive` says that time passes even if entries have none. */
  inspect(entry: Entry, isLive: boolean): boolean {
    const isOwn = this.own !== undefined && "dir" in entry && entry.dir === this.own;
    if (isOwn && !this.#showSent) return false;
    const isShown = this.where?.passes(entry) ?? true;
    this.summary.add(entry, isShown, entry.time ?? (isLive ? this.#clock(entry) : undefined));
    if (isShown && entry.type === "message") this.#saver?.save(entry);
    if (isOwn) return isShown;
    if (isShown && this.checks.see(entry)) this.lastEntry = entry;
    for (let i = 0; i < this.observers.length; i++) this.observers[i](entry);
    return isShown;
  }

  /** The time at which the first entry of this entry's read was seen. A pipe's reads have no time of their own. */
  #clock({ position }: Entry): number {
    if (position !== this.#read.position) this.#read = { position, time: now() };
    return this.#read.time;
  }
}
