/** Reads a Modbus unit's first holding register. A unit that says it has none has answered all the same. */

import { UsageError } from "../../core/errors.ts";
import type { Probe } from "../../engine/stage/probe.ts";

/** Illegal function, address and value. The other exceptions say that the unit has failed, is busy or is not there. */
const REFUSALS = [1, 2, 3];

export const probe: Probe = async (connection, { name }) => {
  const unit = name === "" ? 1 : Number(name);
  if (unit !== (unit & 0xff)) {
    throw new UsageError(`The path of a modbus URL is a unit from 0 to 255, not "${name}"`);
  }
  await connection.write(Uint8Array.of(0, 1, 0, 0, 0, 6, unit, 3, 0, 0, 0, 1));
  const { error, summary } = await connection.next();
  return { ready: error === undefined || REFUSALS.includes(error.code as number), reason: summary! };
};
