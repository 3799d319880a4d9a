import { defineStage } from "../../engine/stage/definition.ts";

export const struct = defineStage({
  name: "struct",
  kind: "parser",
  summary: "A C struct, from the declaration that you already have",
  details: `\
The struct is packed and little-endian unless you say otherwise. Enums are shown by name, and \`char[N]\` as the \
text before its NUL. Includes are ignored, and so is any declaration that the type does not need.

Beyond C, \`float v[n];\` takes its length from an earlier field, \`u8 v[];\` runs to the end, and \`switch\` and \
\`if\` choose members by a field. \`u16be\` or \`be int\` sets one field's byte order. The further types are \`bytes\`, \
\`cstring\`, \`char16_t\`, \`uuid\`, \`GUID\` and \`uuid_swapped\`.

If more stages follow, the fields go to \`header\` and the remaining bytes go on. When encoding, a length or the \
subject of a \`switch\` may be left out. docs/structs.md has all the rules.`,
  params: {
    source: {
      type: "text",
      positional: true,
      required: true,
      help: "a header file, or declarations in quotes",
    },
    type: {
      type: "text",
      positional: true,
      help: "the type to read, unless it is obvious; or members in quotes that use the file's types",
    },
    be: { type: "flag", help: "big-endian" },
    le: { type: "flag", help: "little-endian, which is the default" },
    align: {
      type: "text",
      default: "packed",
      choices: ["packed", "c", "1", "2", "4", "8"],
      help: "c pads as gcc does on x86-64; a number is the most alignment of any field",
    },
    msvc: { type: "flag", help: "as on Windows: Microsoft's bit-fields and macros, long=32 and wchar=16" },
    long: { type: "text", choices: ["32", "64"], help: "the bits in a long; by default 64" },
    pointer: {
      type: "text",
      default: "64",
      choices: ["32", "64"],
      help: "the bits in a pointer and a size_t",
    },
    wchar: { type: "text", choices: ["16", "32"], help: "the bits in a wchar_t; by default 32" },
    define: { type: "text", help: 'macros to start with, such as "_WIN32,MAX_NAME=32"' },
    repeat: { type: "flag", help: "cut structs that stand back to back, with no framer" },
  },
  examples: [
    {
      as: 'u8 | struct("u16 id; float speed; char name[4];")',
      input: { $hex: "0a07000000c03f616e6e00" },
      values: [{ id: 7, speed: 1.5, name: "ann" }],
    },
    {
      as: 'struct("u8 n; i16 samples[n];", be, repeat)',
      input: { $hex: "020001fffe00" },
      values: [{ n: 2, samples: [1, -2] }, { n: 0, samples: [] }],
    },
    {
      as:
        'u8 | struct("enum : u8 { PING, SAY } op; switch (op) { case PING: u16 seq; case SAY: char text[]; }")',
      input: { $hex: "0300090003016869" },
      values: [{ op: "PING", seq: 9 }, { op: "SAY", text: "hi" }],
    },
  ],
  load: () => import("./struct_stage.ts"),
  create: (args, setup, { structStage }) => structStage(args, setup),
});
