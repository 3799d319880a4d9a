/**
 * Lets synchronous stages stop in the middle of a read and go on later. One read can expand to gigabytes, so without
 * this the output could put no backpressure on them.
 *
 * When the output is full, it sets `paused`. A loop that can give unbounded output then defers the rest of itself and
 * returns. From that moment, whatever must come after the deferred work is deferred too, which keeps the order of an
 * uninterrupted run. The receive buffer and the output do this themselves, so most stages never see the scheduler.
 */

/** When an event came. Records carry the arrival of the event that completed them. */
export interface Arrival {
  /** Grows with each event of a run, whatever the clock does. */
  order: number;
  /** Microseconds since 1970. A plain file has no time. */
  time: number | undefined;
  /** The bytes of traffic up to and including the event, over all connections. */
  position: number;
}

interface Task {
  work: () => void;
  arrival: Arrival;
}

export class Scheduler {
  /** Whether the output wants no more for now. */
  paused = false;
  /** Whether the work in progress has deferred something. */
  hasDeferred = false;
  /** What must have finished before the work resumes, if anything. */
  awaited: Promise<unknown> | undefined;
  /** The arrival of the latest event, and of the one that is being decoded. */
  latest: Arrival = { order: 0, time: undefined, position: 0 };
  arrival: Arrival = this.latest;
  /** What the work in progress has deferred, in order. */
  readonly #deferred: Task[] = [];
  /** What was deferred earlier. The last runs first. */
  readonly #stack: Task[] = [];

  /** Begins the next event, which brings `size` bytes of traffic. */
  arrive(time: number | undefined, size = 0): Arrival {
    const { order, position } = this.latest;
    return this.arrival = this.latest = { order: order + 1, time, position: position + size };
  }

  /** Runs work once the output has room, after what is already deferred. Call it only while paused. */
  defer(work: () => void): void {
    this.hasDeferred = true;
    this.#deferred.push({ work, arrival: this.arrival });
  }

  /** Defers a call of a method. In a hot function, a closure would cost an allocation even when nothing is deferred. */
  deferCall<Self, Argument>(
    self: Self,
    method: (this: Self, argument: Argument) => void,
    argument: Argument,
  ): void {
    this.defer(() => method.call(self, argument));
  }

  /** Pauses until some code has been loaded. Only a driver that awaits `awaited` may run stages that call this. */
  pauseUntil(loaded: Promise<unknown>): void {
    this.paused = true;
    this.awaited = loaded;
  }

  /** Runs work now, or if earlier work was deferred, after that. */
  inOrder(work: () => void): void {
    if (this.hasDeferred) this.defer(work);
    else work();
  }

  /** Runs work as a part of an earlier event. A stage that has buffered bytes gives their records their own time so. */
  asOf<T>(arrival: Arrival, work: () => T): T {
    const present = this.arrival;
    this.arrival = arrival;
    try {
      return work();
    } finally {
      this.arrival = present;
    }
  }

  /** Runs deferred work until none is left, or until the output pauses again. */
  resume(onError: (error: unknown) => void): void {
    this.paused = false;
    this.awaited = undefined;
    while (!this.paused) {
      while (this.#deferred.length > 0) this.#stack.push(this.#deferred.pop()!);
      this.hasDeferred = false;
      const task = this.#stack.pop();
      if (task === undefined) return;
      this.arrival = task.arrival;
      try {
        task.work();
      } catch (error) {
        onError(error);
      }
    }
  }
}
