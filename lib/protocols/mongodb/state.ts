/** What the two directions of a MongoDB connection must know of each other. */

import { BoundedMap } from "../common/bounded_map.ts";

const MAX_ROUTINE_BYTES = 2 ** 14;

export class MongodbState {
  /** The ids of heartbeats and logins, whose replies are shown as briefly as they are. */
  readonly routine = new BoundedMap<number, true>(MAX_ROUTINE_BYTES);
  readonly stores = [this.routine];
}
