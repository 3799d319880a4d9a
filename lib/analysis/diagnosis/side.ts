/** What diagnosis knows of each direction of a connection, since a hint must suit both. */

import { EMPTY } from "../../core/bytes.ts";
import type { Pipeline } from "../../engine/pipeline/compile.ts";
import { opposite, type StageContext } from "../../engine/stage/context.ts";
import type { PipelineEdit } from "./edit.ts";
import type { StreamHistory } from "./stream_history.ts";

/** A connection's sides. A plain file has only the first. */
class ConnectionSides {
  c2s: ConnectionSide | undefined = undefined;
  s2c: ConnectionSide | undefined = undefined;
}

/** One direction of one connection. */
export class ConnectionSide {
  /** What is kept of the stream that this side has sent. */
  history: StreamHistory | undefined = undefined;
  /** The latest edit that a hint offered for both directions, and the index of its stage. */
  advice: { index: number; edit: PipelineEdit } | undefined = undefined;

  constructor(readonly context: StageContext, readonly pipeline: Pipeline) {
    context.connection.stateOf(ConnectionSides)[context.direction ?? "c2s"] = this;
  }

  /** The other direction, once it has begun. */
  get peer(): ConnectionSide | undefined {
    const { connection, direction } = this.context;
    return direction && connection.stateOf(ConnectionSides)[opposite(direction)];
  }

  /** The other direction, if the same pipeline reads it. */
  get peerWithSamePipeline(): ConnectionSide | undefined {
    const { peer } = this;
    return peer?.pipeline === this.pipeline ? peer : undefined;
  }

  /** The first bytes that this side has sent. */
  get opening(): Uint8Array {
    return this.history?.from(this.history.start) ?? EMPTY;
  }
}
