/** `-- COMMAND...`: a program that runs as long as the session does. */

import { withTimeout } from "../core/waiting.ts";
import { type Address, formatAddress } from "../io/net/address.ts";
import type { Session } from "./session.ts";

/** How a program ended. */
export interface ProgramEnd {
  success: boolean;
  /** Such as "redis-server exited with code 1". */
  description: string;
}

/** A program that has been started. */
export interface Program {
  /** If the expectations are met, lets a client read its answer and end by itself. Its failure fails the run. */
  grace(): Promise<void>;
}

const GRACE_MS = 1000;

function environment(address: Address): Record<string, string> {
  const parts: Record<string, string> = address.transport === "unix" ? { FRAMECAT_PATH: address.path } : {
    FRAMECAT_HOST: { "0.0.0.0": "127.0.0.1", "::": "::1" }[address.host] ?? address.host,
    FRAMECAT_PORT: String(address.port),
  };
  return { FRAMECAT_ADDRESS: formatAddress(address), ...parts };
}

/** Starts a program with `address` in its environment. `ended` is called if it ends before the session does. */
export async function startProgram(
  session: Session,
  words: readonly string[],
  address: Address,
  ended: (end: ProgramEnd) => void,
): Promise<Program> {
  const { startChild } = await import("./process/child.ts");
  const child = startChild([...words], environment(address));
  session.defer(() => child.stop());
  const exited = child.exited.then(({ code, signal }) => {
    const how = signal ? `was killed by ${signal}` : `exited with code ${code}`;
    const end = { success: code === 0 && !signal, description: `${words[0]} ${how}` };
    if (!session.signal.aborted) ended(end);
    return end;
  });
  return {
    async grace() {
      const end = session.checks.expectations?.done ? await withTimeout(GRACE_MS, exited) : undefined;
      if (end && !end.success) {
        session.checks.failAfterAll(`The expectations were met, but ${end.description}`);
      }
    },
  };
}
