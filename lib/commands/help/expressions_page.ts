import type { Page } from "./page.ts";

export const EXPRESSIONS_PAGE: Page = {
  title: "Expressions",
  blocks: [
    {
      text:
        "`--where`, `--expect` and `--when` test a record, as `-o json` prints it. Every message also has " +
        "`hex`, `text` and `all`. Only messages are tested, unless the expression names `type` or a field of another record.",
    },
    {
      columns: ["Example", "Holds when"],
      rows: [
        [
          "value.cars[0].speed > 300",
          "the comparison is true: ==, !=, <, <=, > or >=, exact for 64-bit integers",
        ],
        ["value.error", 'the path exists, and is not false, null, 0 or ""'],
        ['text contains "PONG"', "a string has this part, or an array this item"],
        ['hex startsWith "16fefd"', "a string begins so; endsWith is the same for its end"],
        ["value.name matches /^ab+$/i", "the regular expression matches"],
        ['dir == "s2c" && !(size < 4 || value.ok)', "the combination is true"],
        ['all contains "abc123"', "the summary, a header, the value or the bytes have this text"],
        [
          "latency > 100ms || size > 4KiB",
          "an answer is slow or a message large; units make seconds and bytes",
        ],
        ['error && request.summary contains "orders"', "a request for this was answered with a failure"],
        ['time > "16:30"', "the record is later, in local time; a date and a zone may be given"],
        ["value.flags & 0x04 != 0", "the result compares so; there are also +, -, *, /, %, << and >>"],
        ['type == "problem"', "the record is of this type"],
      ],
    },
    { text: "A comparison with a path that does not exist is false, even with `!=`." },
  ],
};
