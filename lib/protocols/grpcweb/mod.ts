import { defineStage } from "../../engine/stage/definition.ts";
import { CODING_STAGES } from "../http1/coding_names.ts";
import { http } from "../http1/mod.ts";

export const grpcweb = defineStage({
  name: "grpcweb",
  kind: "framer",
  summary: "gRPC-Web messages in HTTP bodies, as bytes or as base64 text",
  details: `\
The messages and their fields are those of \`grpc\`, and a call closes with an empty message that holds its status. \
The first message of a body has the \`headers\`, and the rest of the HTTP message's fields in \`header.http\`.

A stream that begins with an HTTP/1 message needs no \`http\` in front; over HTTP/2, write \`http2 | grpcweb\`. HTTP \
bodies of other types skip the later stages. A body that was saved without its headers is read as bytes, so text needs \
\`base64 | grpcweb\`.`,
  params: {},
  examples: [{
    as: "grpcweb",
    input: { $hex: "00000000026869" + "800000000f" + "677270632d7374617475733a300d0a" },
    values: ["hi", { $hex: "" }],
  }],
  traits: { namesMethod: true },
  protocol: { opensWith: http.name, describePayload: () => ({ parser: "protobuf" }) },
  load: () => import("./stage.ts"),
  uses: () => CODING_STAGES,
  create: (_args, setup, { grpcWebStage }) => grpcWebStage(setup),
});
