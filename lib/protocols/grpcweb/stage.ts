/** The `grpcweb` stage: calls, as bytes or as base64 text, in an HTTP body or on their own. */

import { chain } from "../../engine/stage/chain.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
import { protocolStage } from "../../engine/stage/protocol.ts";
import { Codings } from "../http1/codings.ts";
import { fieldOf } from "../http1/fields.ts";
import { bodyStage, eitherStage } from "../http1/stage.ts";
import { CallReader } from "./reader.ts";
import { GrpcWebState } from "./state.ts";

const contentType = ({ header }: Message) => fieldOf(header?.headers, "content-type");

/** Cuts a stream, which may begin with an HTTP message, into the messages of calls. */
export function grpcWebStage(setup: Setup): Stage {
  const codings = new Codings(setup);
  const binary = protocolStage({
    name: "grpcweb",
    state: GrpcWebState,
    read: (input, { state }) => new CallReader(input, state, codings),
  });
  const stages = [...setup.compile("base64"), binary];
  const text: Stage = { frames: true, link: (next, context) => chain(stages, context, next) };
  const isText = (body: Message) => /-text/i.test(contentType(body)) && !body.layers.includes("base64");
  return bodyStage(setup, eitherStage(isText, text, binary), (body) => /grpc-web/i.test(contentType(body)));
}
