/** What the two directions of a Kafka connection must know of each other. */

import { BoundedMap } from "../common/bounded_map.ts";

const MAX_CALL_BYTES = 2 ** 20;

/** A response says only which request it answers, so this is needed to read it. */
export interface Call {
  api: string;
  version: number;
}

export class KafkaState {
  /** By correlation id. */
  readonly calls = new BoundedMap<number, Call>(MAX_CALL_BYTES);
  readonly stores = [this.calls];
  /** Whether the frames are SASL's own tokens, as they are after version 0 of SaslHandshake. */
  isInSasl = false;
}
