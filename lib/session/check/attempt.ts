/** One attempt to find a target ready. */

import { EMPTY } from "../../core/bytes.ts";
import { causeOf, SystemError, UsageError } from "../../core/errors.ts";
import { formatDuration } from "../../core/units.ts";
import { withTimeout } from "../../core/waiting.ts";
import type { Expression } from "../../engine/expressions/expression.ts";
import type { Pipeline } from "../../engine/pipeline/compile.ts";
import type { Probe, Readiness } from "../../engine/stage/probe.ts";
import type { Entry } from "../../engine/traffic/entries.ts";
import type { Socket, TlsOptions } from "../../io/net/socket.ts";
import { connect } from "../../io/net/transports.ts";
import { PairStream } from "../../streams/pair_stream.ts";
import { Expectations } from "../expect/expectations.ts";
import { DecodedConnection } from "./connection.ts";
import type { CheckTarget } from "./target.ts";

/** A target, with all that its attempts need. */
export interface Check extends CheckTarget {
  probe: Probe | undefined;
  pipeline: Pipeline;
  tls: TlsOptions;
  expressions: readonly Expression[];
}

/** What an attempt found. `details` say more of an expectation that was not met. */
export interface Finding extends Readiness {
  details?: string[];
}

/** For a target without a probe, which is ready if it can be reached. */
async function reachability(socket: Socket): Promise<Readiness> {
  const { tls } = socket;
  if (tls) {
    return {
      ready: true,
      reason: `${tls.version}, with a certificate until ${tls.certificate?.expires.slice(0, 10)}`,
    };
  }
  if (socket.probe === undefined) return { ready: true, reason: "it accepts connections" };
  const isOpen = await socket.probe(EMPTY);
  if (isOpen === undefined) {
    return { ready: false, reason: "this system does not say whether a UDP port is open" };
  }
  return { ready: isOpen, reason: isOpen ? "an empty datagram was not refused" : "the port is closed" };
}

/** Whether the user says which statuses or errors will do, and so overrules the probe. */
function decidesStatus({ paths }: Expression): boolean {
  return paths.some(([name, field]) => name === "error" || (name === "header" && field === "status"));
}

async function withExpectations(
  readiness: Readiness,
  entries: Entry[],
  expressions: readonly Expression[],
): Promise<Finding> {
  if (expressions.length === 0 || !(readiness.ready || expressions.some(decidesStatus))) return readiness;
  const expectations = new Expectations(expressions);
  for await (const batch of ReadableStream.from([entries]).pipeThrough(new PairStream())) {
    for (const entry of batch) if (!("dir" in entry) || entry.dir === "s2c") expectations.offer(entry);
  }
  if (expectations.done) return { ...readiness, ready: true };
  const [reason, ...details] = expectations.report(readiness.reason);
  return { ready: false, reason, details };
}

async function examine(
  socket: Socket,
  { address, url, probe, pipeline, expressions }: Check,
): Promise<Finding> {
  const connection = new DecodedConnection(socket, address.transport, pipeline);
  try {
    const readiness = await (probe ? probe(connection, url!.parts) : reachability(socket));
    // A server that speaks first, as SSH's and SMTP's do, can be checked by its greeting.
    if (!probe && readiness.ready && expressions.some(({ messagesOnly }) => messagesOnly)) {
      await connection.next();
    }
    return await withExpectations(readiness, connection.entries, expressions);
  } finally {
    connection.finish();
  }
}

/** Tries once, for `ms` at most. The result is undefined if `signal` was aborted first. Throws a UsageError. */
export async function attempt(check: Check, ms: number, signal: AbortSignal): Promise<Finding | undefined> {
  let isConnected = false;
  const connecting = connect(check.address, check.tls);
  try {
    const examining = connecting.then((socket) => (isConnected = true, examine(socket, check)));
    const finding = await withTimeout(ms, examining, signal);
    if (finding || signal.aborted) return finding;
    return { ready: false, reason: `no ${isConnected ? "answer" : "connection"} in ${formatDuration(ms)}` };
  } catch (error) {
    if (error instanceof UsageError) throw error;
    // The line that gives the reason names the target already.
    const reason = error instanceof SystemError
      ? error.message.replace(/^Cannot connect to \S+ /, "")
      : causeOf(error);
    return { ready: false, reason };
  } finally {
    connecting.then((socket) => socket.close(), () => {});
  }
}
