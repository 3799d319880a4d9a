/** What the two directions of a gRPC-Web connection must know of each other. */

import type { Exchange } from "../../engine/stage/message.ts";
import { BoundedMap } from "../common/bounded_map.ts";

const MAX_METHOD_BYTES = 2 ** 18;

export class GrpcWebState {
  /** The method of each call whose response has not begun. */
  readonly methods = new BoundedMap<Exchange["id"], string>(MAX_METHOD_BYTES);
  readonly stores = [this.methods];
}
