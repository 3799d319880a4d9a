/** The `grpc` stage: HTTP/2, with each stream read as a call. */

import { chain } from "../../engine/stage/chain.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { Codings } from "../http1/codings.ts";
import { fieldOf } from "../http1/fields.ts";
import { EitherStream, type StreamReaders } from "../http2/either_stream.ts";
import type { HeaderBlock } from "../http2/hpack.ts";
import { HttpStream, statusIn } from "../http2/message.ts";
import { frameStage } from "../http2/reader.ts";
import { describeCall, GrpcCall, methodOf } from "./call.ts";

/** A stream that is no call, such as a proxy's error page, with the fields of one. Its body is shown as far as it came. */
class OtherStream extends HttpStream {
  override readonly canEndEarly = false;
  readonly #method = methodOf(this.stream);

  protected override get tunnel(): undefined {
    return undefined;
  }

  protected override describe(head: Message, { fields: headers }: HeaderBlock): void {
    const status = statusIn(headers);
    const note = fieldOf(headers, ":method") || fieldOf(headers, ":status");
    describeCall(
      head,
      this.stream,
      this.#method,
      status === undefined ? { headers } : { status, headers },
      note,
    );
  }

  protected override describeReset(frame: Message, reset: string): void {
    describeCall(frame, this.stream, this.#method, { reset }, `reset: ${reset}`);
  }

  protected override reportUnfinished(): void {}
}

/** Cuts a connection into gRPC messages. With `showControlFrames` it also shows the frames that keep it going. */
export function grpcStage(showControlFrames: boolean, setup: Setup): Stage {
  const codings = new Codings(setup);
  const readers: StreamReaders = {
    grpc: (stream) => new GrpcCall(stream, codings),
    plain: (stream) => new OtherStream(stream, codings, chain([], stream.input.context)),
    grpcType: /^application\/grpc/,
    assumesGrpc: true,
  };
  return frameStage("grpc", {
    frames: showControlFrames ? "control" : "none",
    openStream: (stream) => new EitherStream(stream, readers),
  });
}
