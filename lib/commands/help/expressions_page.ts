import type { Page } from "./page.ts";

export const EXPRESSIONS_PAGE: Page = {
  title: "Expressions",
  blocks: [
    {
      text:
        "`--where`, `--expect` and `--when` test a record, as `-o json` prints it. Every message also has " +
        "`hex` and `text`. Only messages are tested, unless the expression names `type` or a field of another record.",
    },
    {
      columns: ["Example", "Holds when"],
      rows: [
        [
          "value.cars[0].speed > 300",
          "the comparison is true: ==, !=, <, <=, > or >=, exact for 64-bit integers",
        ],
        ["value.error", "the path exists, and is neither false nor null"],
        ['text contains "PONG"', "a string has this part, or an array this item"],
        ['hex startsWith "16fefd"', "a string begins so; endsWith is the same for its end"],
        ["value.name matches /^ab+$/i", "the regular expression matches"],
        ['dir == "s2c" && !(size < 4 || value.ok)', "the combination is true"],
        ['type == "problem"', "the record is of this type"],
      ],
    },
    { text: "A comparison with a path that does not exist is false, even with `!=`." },
  ],
};
