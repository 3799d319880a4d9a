/** The help of stages and faults, from their own definitions. */

import { utf8 } from "../../core/bytes.ts";
import { quoteBytes } from "../../core/escape.ts";
import { DIRECTION_PARAMS, FAULTS } from "../../io/net/faults/faults.ts";
import { REGISTRY } from "../../registry.ts";
import type { Example, ExampleBytes, StageDefinition } from "../../engine/stage/definition.ts";
import type { Params } from "../../engine/stage/params.ts";
import type { Block, Page } from "./page.ts";

const VALUE_NAMES = {
  int: "N",
  count: "N",
  size: "SIZE",
  duration: "TIME",
  probability: "P",
  text: "TEXT",
  bytes: "STRING",
  hex: "HEX",
  field: "TYPE@OFFSET",
};

function signature(name: string, params: Params): string {
  const positional = Object.entries(params).filter(([, param]) => param.positional);
  const words = positional.map(([key, { required }]) =>
    required ? key.toUpperCase() : `[${key.toUpperCase()}]`
  );
  return words.length > 0 ? `${name}(${words.join(", ")})` : name;
}

function paramsBlock(params: Params): Block[] {
  const rows = Object.entries(params).map(([name, param]): [string, string] => {
    const { type, positional, choices, help } = param;
    const term = type === "flag" ? name : positional ? name.toUpperCase() : `${name}=${VALUE_NAMES[type]}`;
    const listed = choices && !help.includes(choices.at(-1)!) ? `: ${choices.join(", ")}` : "";
    return [term, help + listed + (param.default === undefined ? "" : ` (${param.default})`)];
  });
  return rows.length > 0 ? [{ rows, columns: ["Argument", "Meaning"] }] : [];
}

function inputText(input: ExampleBytes): string {
  if (typeof input !== "string") return input.$hex;
  return /^[^"\\\p{Cc}]*$/u.test(input) ? `"${input}"` : quoteBytes(utf8(input));
}

function exampleLines({ as, input, values }: Example): string[] {
  const inputs = Array.isArray(input)
    ? input.map((one) => `datagram  ${inputText(one)}`)
    : [`input     ${inputText(input)}`];
  return [`pipeline  ${as}`, ...inputs, ...values.map((value) => `gives     ${JSON.stringify(value)}`)];
}

/** One stage's page. */
export function stagePage({ name, kind, summary, details, params, examples }: StageDefinition): Page {
  return {
    title: name,
    blocks: [
      { text: `\`${signature(name, params)}\`, a ${kind}. ${summary}.` },
      ...paramsBlock(params),
      ...details ? [{ text: details }] : [],
      {
        code: examples.flatMap((example, i) =>
          i > 0 ? ["", ...exampleLines(example)] : exampleLines(example)
        ),
      },
    ],
  };
}

const PIPELINES = `\
A pipeline is \`stage | stage(argument, key=value) | ...\`. A value is a bare word, or a quoted string with C escapes; bytes may also be written \`0x0d0a\`. \
\`--as @FILE\` reads one from a file, in which \`#\` begins a comment and schemas are found beside the file.

A framer cuts bytes into messages, a transform maps bytes to bytes, and a parser maps bytes to a value. Before the \
first framer a transform acts on the whole stream as it arrives; after it, on each message. So \`gzip | lines\` is one \
compressed stream of lines, and \`lines | base64 | gzip\` is a compressed blob on each line. A later framer cuts each \
message further. With no framer, a datagram is a message, and so is a whole stream.`;

/** The list of stages. */
export function stagesPage(): Page {
  const list = (heading: string, kind: StageDefinition["kind"]): Block[] => [{ heading }, {
    rows: REGISTRY.filter((stage) => stage.kind === kind).map((
      stage,
    ) => [signature(stage.name, stage.params), stage.summary]),
    columns: ["Stage", "Purpose"],
  }];
  return {
    title: "Pipelines",
    blocks: [
      { text: PIPELINES },
      ...list("Framers", "framer"),
      ...list("Transforms", "transform"),
      ...list("Parsers", "parser"),
      { text: "`framecat help STAGE` has each one's arguments." },
    ],
  };
}

/** The page of `proxy --fault`. */
export function faultsPage(): Page {
  return {
    title: "Faults",
    blocks: [
      { text: "Each `proxy --fault` is written like a stage, and takes these arguments besides its own." },
      ...paramsBlock(DIRECTION_PARAMS),
      ...FAULTS.flatMap(({ name, summary, params, only }) => [
        { heading: `${signature(name, params)}: ${summary}${only ? ` (${only} only)` : ""}` },
        ...paramsBlock(params),
      ]),
    ],
  };
}
