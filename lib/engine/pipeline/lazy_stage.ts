/** A stage whose code is loaded only when some traffic needs it. Decoding pauses meanwhile. */

import type { StageContext } from "../stage/context.ts";
import type { ByteSink, Link, Stage } from "../stage/link.ts";
import type { Scheduler } from "../stage/scheduler.ts";

/** Passes each call on to a sink that is made by work which the scheduler has deferred, and so comes after that. */
function sinkInOrder(scheduler: Scheduler, open: () => ByteSink): ByteSink {
  let sink: ByteSink | undefined;
  scheduler.inOrder(() => sink = open());
  return {
    write: (chunk) => scheduler.hasDeferred ? scheduler.defer(() => sink!.write(chunk)) : sink!.write(chunk),
    gap: (count) => scheduler.inOrder(() => sink!.gap(count)),
    end: () => scheduler.inOrder(() => sink!.end()),
    get abandoned() {
      return sink?.abandoned;
    },
  };
}

/** A stage that `make` gives on first use. Only a driver that awaits the scheduler's pauses may run it. */
export function lazyStage(frames: boolean, make: () => Promise<Stage>): Stage {
  let stage: Stage | undefined;
  let loading: Promise<unknown> | undefined;
  const load = () => stage ? undefined : loading ??= make().then((made) => stage = made);

  function linkOnceLoaded(next: Link, context: StageContext): Link {
    const { scheduler } = context;
    let link: Link;
    const connect = () => {
      if (stage) return void (link = stage.link(next, context));
      scheduler.pauseUntil(load()!);
      scheduler.defer(connect);
    };
    scheduler.inOrder(connect);
    return {
      message: (message) => scheduler.inOrder(() => link.message(message)),
      stream: (head) => sinkInOrder(scheduler, () => link.stream(head)),
      close: () => scheduler.inOrder(() => link.close()),
    };
  }

  return {
    frames,
    load,
    link: (next, context) => stage?.link(next, context) ?? linkOnceLoaded(next, context),
  };
}
