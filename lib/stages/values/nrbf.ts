import { defineStage } from "../../engine/stage/definition.ts";
import { fixedMagic } from "../../engine/stage/traits.ts";

const DETAILS = `\
An object is its class in \`"$type"\` and its members; nothing is ever instantiated. An object or array that is \
used more than once is shown once with an \`"$id"\`, and elsewhere as \`{"$ref": ID}\`; such an array has its \
elements in \`"$values"\`. Objects that lie deeper than \`--max-depth\`, or that nothing refers to, are listed in \
\`"$objects"\`. A byte array is \`{"$hex": "..."}\`, and DateTime, TimeSpan and Decimal are strings. A remoting \
call or its answer has the type \`MethodCall\` or \`MethodReturn\`. The header lists the assemblies.

On a stream, an object that was cut short is \`truncated\`, and reading goes on at the next. In a frame, zeros \
may follow the object, as \`MemoryStream.GetBuffer\` leaves them. What was written with \`TypesWhenNeeded\` \
can be read only if its classes have no primitive members, because it does not say their sizes.`;

/** The start of the header record, for a root object with the id 1. */
const MAGIC_HEX = "0001000000ffffffff";

/** The whole header record, which ends with the format's version, 1.0. */
const HEADER = `${MAGIC_HEX}0100000000000000`;

export const nrbf = defineStage({
  name: "nrbf",
  kind: "parser",
  summary: ".NET BinaryFormatter data: one object in each message, or objects back to back on a stream",
  details: DETAILS,
  params: {},
  examples: [
    { as: "nrbf", input: { $hex: `${HEADER}06010000000268690b` }, values: ["hi"] },
    {
      as: "u8 | nrbf",
      input: { $hex: `26${HEADER}04010000000250740100000001780008070000000b` },
      values: [{ $type: "Pt", x: 7 }],
    },
  ],
  traits: {
    magic: fixedMagic(Uint8Array.fromHex(MAGIC_HEX)),
    cutsStream: () => "objects from .NET's BinaryFormatter",
    strict: true,
    final: true,
  },
  load: () => import("./nrbf/stage.ts"),
  create: (_args, _setup, { nrbfStage }) => nrbfStage(),
});
