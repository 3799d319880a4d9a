/** What the two directions of an HTTP/2 connection must know of each other. */

import type { ConnectionContext } from "../../engine/stage/context.ts";
import type { FrameInput } from "../../engine/stage/framer.ts";
import type { Exchange } from "../../engine/stage/message.ts";
import { BoundedMap } from "../common/bounded_map.ts";
import { Http1State } from "../http1/state.ts";
import type { OpenStreams } from "./open_streams.ts";

/** Room for the paths of as many streams as may be open by default. */
const MAX_REQUEST_BYTES = 2 ** 22;

/** What a stream's response needs to know of its request. */
export interface StreamRequest {
  path: string;
  /** What a CONNECT opens. */
  tunnel: "websocket" | "tunnel" | undefined;
}

export class Http2State {
  /** The request of each stream whose response has not ended. */
  readonly requests = new BoundedMap<number, StreamRequest>(MAX_REQUEST_BYTES);
  readonly stores = [this.requests];
  /** The open streams of each direction. */
  readonly directions = new Set<OpenStreams>();
  /** Whether a gRPC call has been seen. It decides for streams whose headers are not known. */
  carriesGrpc = false;
}

/** One direction of one stream. */
export interface Http2Stream {
  input: FrameInput;
  state: Http2State;
  id: number;
}

/** The id of a stream's exchange. It is negative, since the exchanges of HTTP/1 before an upgrade count up from 1. */
export function exchangeId(connection: ConnectionContext, stream: number): Exchange["id"] {
  return (stream === 1 ? connection.stateOf(Http1State).upgradedExchange : undefined) ?? -stream;
}
