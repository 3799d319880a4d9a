import { defineStage } from "../../engine/stage/definition.ts";
import { CODING_STAGES } from "../http1/coding_names.ts";
import { http } from "../http1/mod.ts";
import { MULTIPART_SIGNATURE } from "./signature.ts";

export const multipart = defineStage({
  name: "multipart",
  kind: "framer",
  summary: "The parts of an upload, or of a camera's endless MJPEG stream",
  details: `\
The boundary comes from the argument, from the Content-Type that \`http\` read, or from the first line. A stream that \
begins with an HTTP message needs no \`http\` in front, and HTTP bodies of other types skip the later stages.

Each part shows as soon as it is whole: by its Content-Length, or else at the next boundary. Its headers are in \
\`header.part\`, and a form field has \`header.name\` and \`header.filename\`. Text before the first part or after the \
last is reported as \`skipped\`. The habits of cameras are accepted: too few or too many dashes, missing or extra line \
breaks, no headers, a wrong Content-Length, and a boundary after each part in place of before it.

When encoding, each message is one part, described by the same fields: \`--header '{"name":"photo"}'\`.`,
  params: {
    boundary: { type: "text", positional: true, help: "the boundary, without the two dashes before it" },
  },
  examples: [{
    as: "multipart",
    input: '--b\r\nContent-Disposition: form-data; name="a"\r\n\r\none\r\n' +
      "--b\r\nContent-Length: 3\r\n\r\ntwo\r\n--b--\r\n",
    values: ["one", "two"],
  }],
  protocol: { signature: MULTIPART_SIGNATURE, opensWith: http.name },
  load: () => import("./stage.ts"),
  uses: () => CODING_STAGES,
  create: ({ boundary }, setup, { multipartStage }) => multipartStage(boundary, setup),
});
