/** `-- COMMAND...`: a program that runs as long as the session does. */

import { SystemError } from "../core/errors.ts";
import { withTimeout } from "../core/waiting.ts";
import { type Address, formatAddress } from "../io/net/address.ts";
import { isAddressInUse } from "../io/net/transports.ts";
import type { BaseSession } from "./base_session.ts";
import { type Cause, EXIT } from "./verdict.ts";

/** How a program ended. */
export interface ProgramEnd {
  success: boolean;
  /** Such as "redis-server exited with code 1". */
  description: string;
}

/** A program that has been started. */
export interface Program {
  /** For a client, once the session has stopped: notes whether it finished, and how. */
  judgeClient(): Promise<void>;
  /** For a server that has just hung up: notes if that was because it died. */
  judgeServer(): Promise<void>;
}

/** How long to wait for a server that we started ourselves, without `--wait`. */
export const PROGRAM_WAIT_MS = 30_000;
/** Once the checks are met, how long a client gets to read its answer and end by itself. */
const CLIENT_GRACE_MS = 1000;
/** How long after its sockets have closed a dying server's exit is still waited for. */
const SERVER_GRACE_MS = 250;

function environment(address: Address): Record<string, string> {
  const parts: Record<string, string> = "path" in address ? { FRAMECAT_PATH: address.path } : {
    FRAMECAT_HOST: { "0.0.0.0": "127.0.0.1", "::": "::1" }[address.host] ?? address.host,
    FRAMECAT_PORT: String(address.port),
  };
  return { FRAMECAT_ADDRESS: formatAddress(address), ...parts };
}

/** The cause with which a run stops when its client has ended. */
export function clientEndCause({ success, description: why }: ProgramEnd): Cause {
  return success ? { kind: "ended", why } : { kind: "failure", code: EXIT.failed, why };
}

/** Starts a program with `address` in its environment. `ended` is called if it ends before the session does. */
export async function startProgram(
  session: BaseSession,
  words: readonly string[],
  address: Address,
  ended: (end: ProgramEnd) => void,
): Promise<Program> {
  const { describeExit, startChild } = await import("./process/child.ts");
  const child = await startChild(words, { ...environment(address), ...session.environment });
  session.defer(() => child.stop());
  const exited = child.exited.then(({ code, signal }) => {
    const end = { success: code === 0 && !signal, description: describeExit(words[0], { code, signal }) };
    if (!session.signal.aborted) ended(end);
    return end;
  });
  const { findings, chain } = session;
  return {
    async judgeClient() {
      const isEnough = session.cause?.kind === "enough";
      const end = await withTimeout(isEnough ? CLIENT_GRACE_MS : 0, exited);
      if (end === undefined) findings.unfinished.add("the client had not finished");
      else if (!end.success && session.cause?.kind !== "failure") {
        const preface = chain.hasMetExpectations ? "The expectations were met, but " : "";
        findings.failures.push({ code: EXIT.failed, why: preface + end.description });
      }
    },
    async judgeServer() {
      const end = await withTimeout(SERVER_GRACE_MS, exited);
      if (end?.success === false) session.stop({ kind: "failure", code: EXIT.failed, why: end.description });
    },
  };
}

/** Like {@linkcode startProgram}. Throws a SystemError if another program would answer in the server's place. */
export async function startServer(
  session: BaseSession,
  words: readonly string[],
  address: Address,
  ended: (end: ProgramEnd) => void,
): Promise<Program> {
  if (await isAddressInUse(address)) {
    throw new SystemError(
      `Cannot start ${words[0]}: another program already listens on ${formatAddress(address)}, ` +
        "and would be the one to answer; stop it, or choose another address",
    );
  }
  return startProgram(session, words, address, ended);
}
