/** The `http2` stage: frames, with or without the HTTP/1 upgrade before them. */

import type { Setup } from "../../engine/stage/definition.ts";
import { openStream } from "../../engine/stage/chain.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { GrpcCall } from "../grpc/call.ts";
import { Codings } from "../http1/codings.ts";
import { eitherStage, isHttpBody, withOptionalHttp } from "../http1/stage.ts";
import { EitherStream, type StreamReaders } from "./either_stream.ts";
import { HttpStream } from "./message.ts";
import { frameStage } from "./reader.ts";

const isUpgraded = ({ header }: Message) => header?.upgrade === "h2c";

/** Reads what follows an upgrade as a stream of its own. The other bodies of HTTP/1 go on as they are. */
function afterHttp(frames: Stage): Stage {
  return {
    frames: true,
    link: (next, context) => ({
      message: (message) => next.message(message),
      stream: (head) =>
        isUpgraded(head)
          ? openStream(frames.link(next, context), head.offset, head.layers.slice(0, -1))
          : next.stream(head),
      close: () => next.close(),
    }),
  };
}

/** Cuts a connection into HTTP messages and gRPC messages, with a record for every other frame. */
export function http2Stage(setup: Setup): Stage {
  const codings = new Codings(setup);
  const readers: StreamReaders = {
    grpc: (stream) => new GrpcCall(stream, codings),
    plain: (stream) => new HttpStream(stream, codings, stream.input.next),
    grpcType: /^application\/grpc(?!-web)/,
    assumesGrpc: false,
  };
  const frames = frameStage("http2", {
    frames: "all",
    openStream: (stream) => new EitherStream(stream, readers),
  });
  const upgrading = afterHttp(frames);
  return eitherStage(isHttpBody, upgrading, withOptionalHttp(setup, frames, upgrading));
}
