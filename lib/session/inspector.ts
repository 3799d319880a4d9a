/** The "filter and check" step of a run: `--where`, the summary, `--save`, the checks and the command's observers. */

import { escapeControls } from "../core/escape.ts";
import type { Direction } from "../engine/stage/context.ts";
import type { Entry, MessageEntry } from "../engine/traffic/entries.ts";
import { now } from "../engine/traffic/events.ts";
import type { MatchingConnections } from "../output/matching_connections.ts";
import type { MessageSaver } from "../output/save.ts";
import { say } from "../output/stdout.ts";
import { Summary } from "../output/summary.ts";
import type { Viewer } from "../output/viewer/viewer.ts";
import type { Checks } from "./checks.ts";
import type { WhereFilter } from "./filter.ts";
import type { Settings } from "./settings.ts";

export class Inspector {
  readonly summary = new Summary();
  /** Each sees every entry but our own, filtered or not, once the checks have. */
  readonly observers: ((entry: Entry) => void)[] = [];
  /** The entry with which the checks had seen enough. */
  lastEntry: Entry | undefined;
  /** It sees what passes the filter, also of our own entries, since an answer belongs with its request. */
  viewer: Viewer | undefined;
  #read = { position: -1, time: 0 };
  /** With this, a failure of `--save` is not thrown, and nothing more is saved. */
  onSaveFailure: ((error: unknown) => void) | undefined;
  #saver: MessageSaver | undefined;
  readonly #matching: MatchingConnections | undefined;

  /** `own` is the direction in which we ourselves send. Throws a UsageError or a SystemError. */
  static async create(settings: Settings, own: Direction | undefined, checks: Checks): Promise<Inspector> {
    const { where, since, until, onlyMatching, limits, save, print: { fields } } = settings;
    // The output reads these only once traffic may be flowing, which is too late for a usage error.
    if (fields) (await import("../output/field_selection.ts")).parseFields(fields);
    const filter = where || since || until
      ? new (await import("./filter.ts")).WhereFilter(settings)
      : undefined;
    const matching = onlyMatching === undefined
      ? undefined
      : new (await import("../output/matching_connections.ts")).MatchingConnections(onlyMatching, limits);
    const saver = save === undefined ? undefined : new (await import("../output/save.ts")).MessageSaver(save);
    return new Inspector(settings, own, filter, checks, matching, saver);
  }

  private constructor(
    readonly settings: Settings,
    readonly own: Direction | undefined,
    readonly where: WhereFilter | undefined,
    readonly checks: Checks,
    matching: MatchingConnections | undefined,
    saver: MessageSaver | undefined,
  ) {
    this.#saver = saver;
    this.#matching = matching;
  }

  /** Takes an entry, and says whether it is to be printed. `isLive` says that time passes even if entries have none. */
  inspect(entry: Entry, isLive: boolean): boolean {
    const isOwn = this.own !== undefined && "dir" in entry && entry.dir === this.own;
    const isHidden = isOwn && !this.settings.showSent;
    if (isHidden && this.viewer === undefined) return false;
    const isShown = this.where?.passes(entry) ?? true;
    if (isShown) this.viewer?.add(entry);
    if (isHidden) return false;
    this.summary.add(entry, isShown, entry.time ?? (isLive ? this.#clock(entry) : undefined));
    if (isShown && entry.type === "message" && this.#saver) this.#save(this.#saver, entry);
    this.#matching?.add(entry, isShown);
    if (isOwn) return isShown;
    if (isShown && this.checks.see(entry)) this.lastEntry = entry;
    for (let i = 0; i < this.observers.length; i++) this.observers[i](entry);
    return isShown;
  }

  /** Once a recording is closed, makes it agree with the filter, or says that it does not. Throws a SystemError. */
  async finishRecording(): Promise<void> {
    if (this.#matching) say(escapeControls(await this.#matching.prune()));
    else if (this.where && this.settings.record) {
      say(
        `-w has recorded everything; with --only-matching it keeps the connections chosen by ${this.where.name}`,
      );
    }
  }

  #save(saver: MessageSaver, entry: MessageEntry): void {
    try {
      saver.save(entry);
    } catch (error) {
      if (this.onSaveFailure === undefined) throw error;
      this.#saver = undefined;
      this.onSaveFailure(error);
    }
  }

  /** The time at which the first entry of this entry's read was seen. A pipe's reads have no time of their own. */
  #clock({ position }: Entry): number {
    if (position !== this.#read.position) this.#read = { position, time: now() };
    return this.#read.time;
  }
}
