/** The `grpc` stage: HTTP/2, with each stream read as a call. */

import type { Setup } from "../../engine/stage/definition.ts";
import type { Stage } from "../../engine/stage/link.ts";
import { protocolStage } from "../../engine/stage/protocol.ts";
import { Codings } from "../http1/codings.ts";
import { http2Protocol } from "../http2/reader.ts";
import { GrpcCall } from "./call.ts";

/** Cuts a connection into gRPC messages. With `showControlFrames` it also shows the frames that keep it going. */
export function grpcStage(showControlFrames: boolean, setup: Setup): Stage {
  const codings = new Codings(setup);
  return protocolStage(http2Protocol("grpc", {
    showControlFrames,
    openStream: (input, stream, path) => new GrpcCall(input, codings, stream, path),
  }));
}
