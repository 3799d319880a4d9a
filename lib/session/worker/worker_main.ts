/** The Worker's entry. It builds the same chain as a run on one thread, and does with it what the main thread asks. */

import { lowerThreadPriority } from "../../runtime/thread_priority.ts";
import { LocalChain } from "../local_chain.ts";
import type { Role, Settings } from "../settings.ts";
import { MAX_BATCH_WAIT_MS } from "./batch.ts";
import { Inbox } from "./inbox.ts";
import { type FromWorker, toPlainError, type ToWorker, type WorkerCalls } from "./messages.ts";

/** How late an event may come: its wait for a batch, and a margin for a main thread that is busy. */
const LATENESS_MS = MAX_BATCH_WAIT_MS + 40;

/**
 * Where threads compete for a core, decoding gets a third of the time that forwarding does. With much less, a busy machine
 * would make it fall behind, and that holds traffic back too.
 */
const NICENESS = 5;

const scope = self as unknown as {
  postMessage(message: FromWorker): void;
  onmessage(event: MessageEvent<ToWorker>): void;
};

const inbox = new Inbox((position) => scope.postMessage({ type: "handled", position }));
let chain: LocalChain;

async function create(settings: Settings, role: Role): Promise<void> {
  chain = await LocalChain.create(settings, role);
  lowerThreadPriority(NICENESS);
  chain.onNotice = (notice) => scope.postMessage({ type: "notice", notice });
}

function call(name: keyof WorkerCalls, args: unknown[]): Promise<unknown> {
  if (name === "follow") return chain.run(inbox.events, { lateness: LATENESS_MS });
  return Reflect.apply(name === "create" ? create : chain[name], chain, args);
}

scope.onmessage = async ({ data }) => {
  if (data.type === "batch") return inbox.add(data);
  if (data.type === "end") return inbox.end();
  const { id, name, args } = data;
  try {
    scope.postMessage({ type: "result", id, value: await call(name, args) });
  } catch (error) {
    scope.postMessage({ type: "result", id, error: toPlainError(error) });
  }
};
