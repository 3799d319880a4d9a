import { defineStage } from "../../engine/stage/definition.ts";

export const unpack = defineStage({
  name: "unpack",
  kind: "parser",
  summary: "An array of values, by a format of Python's struct module",
  details: `\
The prefixes are \`<\`, \`>\`, \`!\`, \`=\` and \`@\`. With \`@\` or none, sizes and padding are those of x86-64 Linux. \
The letters are \`x c b B ? h H i I l L q Q n N e f d s p P\`, each with an optional count. A string is text if it is \
printable, and otherwise bytes; \`s\` drops the NULs that pad text.

If more stages follow, the array goes to \`header.values\` and the remaining bytes go on.`,
  params: {
    format: { type: "text", positional: true, required: true, help: 'such as "<H4BQf"' },
    repeat: { type: "flag", help: "cut records that stand back to back, with no framer" },
  },
  examples: [
    { as: 'u8 | unpack("<Hf3s")', input: { $hex: "0907000000c03f616e6e" }, values: [[7, 1.5, "ann"]] },
    { as: 'unpack(">hB", repeat)', input: { $hex: "fffe01000203" }, values: [[-2, 1], [2, 3]] },
  ],
  load: () => import("./unpack_stage.ts"),
  create: (args, setup, { unpackStage }) => unpackStage(args, setup),
});
