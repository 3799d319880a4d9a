import { UsageError } from "../../core/errors.ts";
import { defineStage } from "../../engine/stage/definition.ts";
import { splitPaths } from "../schema_files.ts";
import { protobufEvidence } from "./protobuf/detect.ts";

const DETAILS = `\
With no schema, fields go by their numbers, and one that comes twice is an array. A varint is unsigned. \
A field with a length is a string if it is printable, else a message if it reads as one, else \`{"$hex": "..."}\`; \
one that begins with LF, CR or a tab is tried as a message first. \
A fixed-width field is \`{"$float": 1.5}\` or \`{"$double": 1.5}\` if it looks like one, else \`{"$fixed32": N}\` \
or \`{"$fixed64": N}\`, and a group is \`{"$group": {...}}\`. The same forms can be sent, with any scalar type: \
\`{"1": {"$sint32": -2}}\`.

With a schema, fields have the names written in it, enums are names, maps are objects, and extensions are \
\`"[pkg.name]"\`. Undeclared fields go by their numbers, as above. The well-known types are built in and have \
their usual JSON forms, so a Timestamp is a date. Other imports are looked for under \`include\`, beside the file \
that imports them, and in the folders above it; one that only declares options may be missing. The schema may \
also be a descriptor set, as \`protoc --include_imports -o\` and \`buf build\` write it.

When encoding, the paths of a FieldMask may be in lowerCamelCase. A string is sent \
as its UTF-8 in a \`bytes\` field, and is read as base64 in a BytesValue.

The type may be left out if the file has only one. After \`grpc\`, leaving it out takes the types of each call \
from the file's services.`;

export const protobuf = defineStage({
  name: "protobuf",
  kind: "parser",
  summary: "One Protocol Buffers message in each message, with or without its .proto file",
  details: DETAILS,
  params: {
    file: { type: "text", positional: true, help: "the .proto file, or a descriptor set" },
    type: { type: "text", positional: true, help: "the message's type, with or without its package" },
    include: { type: "text", help: "folders to find imports in, with colons between them" },
    defaults: {
      type: "flag",
      help: "also show the fields that were not sent because they are zero or empty",
    },
  },
  examples: [
    {
      as: "protobuf",
      input: { $hex: "08960112026869" + "1a0408011002" },
      values: [{ 1: 150, 2: "hi", 3: { 1: 1, 2: 2 } }],
    },
    {
      as: "varint | protobuf",
      input: { $hex: "0408010802" + "050d0000c03f" },
      values: [{ 1: [1, 2] }, { 1: { $float: 1.5 } }],
    },
  ],
  traits: {
    heuristic: { input: "binary", guess: (bytes) => ({ stage: "protobuf", bits: protobufEvidence(bytes) }) },
    final: true,
  },
  async load({ file }) {
    const [stage, schemas] = await Promise.all([
      import("./protobuf/stage.ts"),
      file === undefined ? undefined : import("./protobuf/load.ts"),
    ]);
    return { ...stage, ...schemas };
  },
  create({ file, type, include, defaults }, setup, { protobufStage, loadSchema }) {
    if (file === undefined || loadSchema === undefined) {
      if (type === undefined && include === undefined && !defaults) return protobufStage(setup);
      throw new UsageError("protobuf: these arguments need a schema, as in protobuf(FILE.proto, Type)");
    }
    return protobufStage(setup, { schema: loadSchema(file, splitPaths(include), setup), type, defaults });
  },
});
