/** The totals that end a run. */

import { count, formatDuration, formatSize } from "../core/units.ts";
import type { Entry } from "../engine/traffic/entries.ts";

export class Summary {
  messages = 0;
  problems = 0;
  /** Those of the problems that say only that the capture ended inside a message. They fail no run. */
  unfinishedMessages = 0;
  connections = 0;
  bytes = 0;
  /** Messages and problems that `--where` left out. Such problems are among `problems` too. */
  hiddenMessages = 0;
  hiddenProblems = 0;
  #first = Infinity;
  #last = 0;

  /** `time` is in microseconds, where any passes. */
  add(entry: Entry, shown: boolean, time: number | undefined): void {
    if (entry.type === "open") this.connections++;
    else if (entry.type === "problem") {
      this.problems++;
      if (entry.problem.details?.unfinished) this.unfinishedMessages++;
      if (!shown) this.hiddenProblems++;
    } else if (entry.type !== "message") return;
    else if (!shown) this.hiddenMessages++;
    else {
      this.messages++;
      if (time === undefined) return;
      if (time < this.#first) this.#first = time;
      if (time > this.#last) this.#last = time;
    }
  }

  /** Such as "120 messages in 4s (29.8 messages/s), 0 problems, 1 connection, 10.3 MiB". `filter` names what hid some. */
  line(decoded: boolean, filter = "--where"): string {
    const seconds = Math.max(this.#last - this.#first, 0) / 1e6;
    const rate = (this.messages - 1) / seconds;
    const duration = seconds < 0.001 ? "under 1ms" : formatDuration(seconds * 1000);
    const pace = seconds > 0 ? ` in ${duration} (${rate.toFixed(rate < 100 ? 1 : 0)} messages/s)` : "";
    const hidden = (amount: number) => amount > 0 ? ` (${amount} hidden by ${filter})` : "";
    return [
      decoded && count(this.messages, "message") + pace + hidden(this.hiddenMessages),
      (decoded || this.problems > 0) && count(this.problems, "problem") + hidden(this.hiddenProblems),
      (!decoded || this.connections > 0) && count(this.connections, "connection"),
      formatSize(this.bytes),
    ].filter(Boolean).join(", ");
  }
}
