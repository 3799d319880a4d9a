import { defineStage } from "../../engine/stage/definition.ts";

export const struct = defineStage({
  name: "struct",
  kind: "parser",
  summary: "A C struct, from the declaration that you already have",
  details: `\
The struct is packed and little-endian unless you say otherwise. Enums are shown by name, and \`char[N]\` as the \
text before its NUL. Includes are followed, and a declaration that the type does not need is ignored. C# with \
\`[StructLayout]\` is read too.

Beyond C, \`float v[n];\` takes its length from an earlier field, \`u8 v[];\` runs to the end, and \`switch\` and \
\`if\` choose members by a field. \`u16be\` or \`be int\` sets one field's byte order. The further types are \`bytes\`, \
\`cstring\`, \`varint\`, \`svarint\`, \`bcd32\`, \`char16_t\`, \`uuid\`, \`GUID\` and \`uuid_swapped\`. \
\`char name[u8];\` is led by its length, and \`i16 celsius * 0.1;\` is scaled.

If more stages follow, the fields go to \`header\` and the remaining bytes go on. When encoding, a length or the \
subject of a \`switch\` may be left out. \`framecat layout\` prints the size and the offsets. docs/structs.md has all the rules.`,
  params: {
    source: {
      type: "text",
      positional: true,
      required: true,
      help: "a file of C, C++ or C#, or declarations in quotes",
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
      choices: ["packed", "c", "1", "2", "4", "8"],
      help:
        "c pads as gcc does on x86-64; a number is the most alignment of any field; by default packed, or c for C#",
    },
    msvc: { type: "flag", help: "as on Windows: Microsoft's bit-fields and macros, long=32 and wchar=16" },
    avr: {
      type: "flag",
      help: "as on an 8-bit Arduino: int=16, long=32, pointer=16, a 32-bit double and no padding",
    },
    int: { type: "text", choices: ["16", "32"], help: "the bits in an int and an enum; by default 32" },
    long: { type: "text", choices: ["32", "64"], help: "the bits in a long; by default 64" },
    pointer: {
      type: "text",
      choices: ["16", "32", "64"],
      help: "the bits in a pointer and a size_t; by default 64",
    },
    wchar: { type: "text", choices: ["16", "32"], help: "the bits in a wchar_t; by default 32" },
    define: { type: "text", help: 'macros to start with, such as "_WIN32,MAX_NAME=32"' },
    undef: { type: "text", help: "macros that are meant to be undefined, and need no warning" },
    include: {
      type: "text",
      help: "folders to find includes in, and files to read first, with colons between them",
    },
    repeat: { type: "flag", help: "cut structs that stand back to back, with no framer" },
    magic: {
      type: "hex",
      help: "with repeat, the bytes that each struct begins with; anything else is skipped",
    },
    zerofill: { type: "flag", help: "trailing zeros are left off on the wire, as in MAVLink 2" },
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
