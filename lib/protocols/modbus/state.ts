/** What the two directions of a Modbus connection must know of each other. */

import { BoundedMap } from "../common/bounded_map.ts";
import type { Range } from "./pdu.ts";

const MAX_PENDING_BYTES = 2 ** 16;

export class ModbusState {
  /** The requests that await a response, by their exchange ids. */
  readonly pending = new BoundedMap<number, { range: Range | undefined }>(MAX_PENDING_BYTES);
  readonly stores = [this.pending];
}
