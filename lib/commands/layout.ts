import { UsageError } from "../core/errors.ts";
import { escapeControls } from "../core/escape.ts";
import { count } from "../core/units.ts";
import { print } from "../output/stdout.ts";
import { tableLines } from "../output/table.ts";
import { sayWarning } from "../output/usage_error.ts";
import { type Layout, layoutOf, type LayoutRow } from "../stages/struct/offsets.ts";
import type { StructStage } from "../stages/struct/struct_stage.ts";
import { compilePipeline } from "../streams/pipelines.ts";
import { defineCommand } from "./command.ts";
import { choice } from "./options.ts";
import { LIMIT_OPTIONS, limitsOf, PIPELINE } from "./shared_options.ts";

const USAGE = ["FILE [TYPE] [ARGUMENT...]", "--as PIPELINE"];

/** The pipeline that the positional arguments stand for. */
function pipelineOf([source, ...args]: readonly string[]): string {
  if (source === undefined) throw new UsageError(`FILE is missing; usage: framecat layout ${USAGE[0]}`);
  if (/^@|(^|\|\s*)struct\(/.test(source) && args.length === 0) return source;
  // The shell has taken the quotes off a path or a value.
  const quoted = (text: string) => /^\w+$/.test(text) ? text : JSON.stringify(text);
  const written = args.map((arg) =>
    arg.replace(/^(\w+=)?([^]*)$/, (_, key = "", value) => key + quoted(value))
  );
  return `struct(${[JSON.stringify(source), ...written].join(", ")})`;
}

function layoutText({ name, size, minSize, align, fields }: Layout): string {
  const column = (title: string, cell: (row: LayoutRow) => string, isNumeric = false) => ({
    title,
    isNumeric,
    cells: fields.map((row) => escapeControls(cell(row))),
  });
  const table = tableLines([
    column("offset", ({ offset, bit }) => `${offset ?? "varies"}${bit === undefined ? "" : `:${bit}`}`, true),
    column("size", ({ size }) => `${size ?? "varies"}`, true),
    column("field", ({ path }) => path),
    column("type", ({ type }) => type),
  ]);
  const sizeText = (size === undefined ? "at least " : "") + count(size ?? minSize, "byte");
  return [`${escapeControls(name)}: ${sizeText}, aligned to ${align}`, ...fields.length > 0 ? table : []]
    .join("\n");
}

export const command = defineCommand({
  name: "layout",
  summary: "Print a struct's size and the offsets of its fields",
  usage: USAGE,
  details: `\
The arguments are those of the \`struct\` stage, such as \`align=c\`. With \`--as\`, each \`struct\` in the pipeline is \
printed. The offset \`12:7\` is that of a bit-field which starts 7 bits into byte 12. Of an array of structs, the \
first is opened.`,
  examples: [
    ["framecat layout examples/structs/sensor.h reading_t align=c", "see where a compiler puts each field"],
    [
      `framecat layout --as 'u8 | struct("u8 id; long ms;", avr)' -o json`,
      "the same for a pipeline, as JSON",
    ],
  ],
  options: {
    "as": { value: PIPELINE, help: "a pipeline with a struct in it, or @FILE for one kept in a file" },
    "output": { short: "o", value: choice(["pretty", "json"]), help: "pretty or json (pretty)" },
    ...LIMIT_OPTIONS,
  },
  async run({ values, positionals }) {
    if (values.as !== undefined && positionals.length > 0) {
      throw new UsageError("Give FILE or --as, not both");
    }
    const source = values.as ?? pipelineOf(positionals);
    const options = { limits: limitsOf(values), onWarning: sayWarning, lazy: true };
    const { stages } = await compilePipeline(source, options);
    const layouts = stages.filter((stage): stage is StructStage => "type" in stage).map(({ type }) =>
      layoutOf(type)
    );
    if (layouts.length === 0) throw new UsageError(`The pipeline ${source} has no struct(...)`);
    const asJson = values.output === "json";
    const texts = layouts.map((layout) => asJson ? JSON.stringify(layout) : layoutText(layout));
    print(texts.join(asJson ? "\n" : "\n\n") + "\n");
    return 0;
  },
});
