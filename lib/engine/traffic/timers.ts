/** Timers that run on the traffic's own time, so that a recording decodes as it did live. */

interface Timer {
  due: number;
  callback: () => void;
}

export class Timers {
  /** In microseconds. */
  #now = 0;
  /** Timers of one delay fall due in the order in which they were set, so a queue for each needs no sorting. */
  readonly #queues = new Map<number, Set<Timer>>();
  /** No timer is due before this. */
  #earliest = Infinity;

  /** The time of the latest event, or of the timer that is firing. */
  get now(): number {
    return this.#now;
  }

  /** When {@linkcode Timers.fireNext} should next be called; Infinity if never. */
  get next(): number {
    return this.#earliest;
  }

  /** Sets a timer, and returns the function that cancels it. */
  after(ms: number, callback: () => void): () => void {
    const timer = { due: this.#now + Math.round(ms * 1000), callback };
    const queue = this.#queues.get(ms) ?? new Set();
    this.#queues.set(ms, queue.add(timer));
    this.#earliest = Math.min(this.#earliest, timer.due);
    return () => void queue.delete(timer);
  }

  /** Fires the first timer that is due by `time`, at its own time. If there is none, moves the clock on and is false. */
  fireNext(time: number): boolean {
    if (this.#earliest <= time) {
      const [timer, queue] = this.#first();
      this.#earliest = timer?.due ?? Infinity;
      if (timer !== undefined && timer.due <= time) {
        queue!.delete(timer);
        this.#now = Math.max(this.#now, timer.due);
        timer.callback();
        return true;
      }
    }
    if (time > this.#now) this.#now = time;
    return false;
  }

  #first(): [Timer?, Set<Timer>?] {
    let first: [Timer?, Set<Timer>?] = [];
    for (const [delay, queue] of this.#queues) {
      const [timer] = queue;
      if (timer === undefined) this.#queues.delete(delay);
      else if (timer.due < (first[0]?.due ?? Infinity)) first = [timer, queue];
    }
    return first;
  }
}
