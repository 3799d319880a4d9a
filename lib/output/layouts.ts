/** `--infer`: samples the messages on their way to another printer, and prints a draft struct for each group at the end. */

import type { Span } from "../analysis/infer/fields.ts";
import { declarationsOf, fieldsOf } from "../analysis/infer/members.ts";
import { Inference, type Layout } from "../analysis/infer/mod.ts";
import { escapeControls, safeJson } from "../core/escape.ts";
import { count } from "../core/units.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import type { Writer } from "./output_buffer.ts";
import type { Printer, PrintOptions } from "./printer.ts";
import { say } from "./stdout.ts";
import { type Style, styleFor } from "./style.ts";

const DIRECTIONS = { c2s: "from the client", s2c: "from the server" };

function layoutRecord({ dir, messages, examined, sizes, as, members }: Layout): object {
  const size = sizes.min === sizes.max ? sizes.min : undefined;
  return { type: "layout", dir, messages, examined, size, as, fields: fieldsOf(members) };
}

function bytesOf({ offset, width }: Span): string {
  return width === 1 ? `byte ${offset}` : `bytes ${offset} to ${offset + width - 1}`;
}

/** The drafts as a C header. */
function headerText(layouts: readonly Layout[], style: Style): string {
  const hasServer = layouts.some(({ dir }) => dir === "s2c");
  return layouts.map(({ dir, messages, examined, sizes: { min, max }, sortedBy, members }, i) => {
    const about = [
      min === max ? count(min, "byte") : `${min} to ${max} bytes`,
      count(messages, "message") + (hasServer ? ` ${DIRECTIONS[dir]}` : ""),
      ...examined < messages ? [`${examined} examined`] : [],
      ...sortedBy ? [`sorted by ${bytesOf(sortedBy)}`] : [],
    ];
    const lines = [
      { code: `struct Message${layouts.length > 1 ? i + 1 : ""} {`, comment: about.join(", ") },
      ...declarationsOf(members).map(({ code, comment }) => ({ code: `  ${code}`, comment })),
    ];
    const width = Math.max(...lines.map(({ code }) => code.length));
    const commented = lines.map(({ code, comment }) =>
      comment ? `${code.padEnd(width)}  ${style.dim(`// ${escapeControls(comment)}`)}` : code
    );
    return `${commented.join("\n")}\n};`;
  }).join("\n\n");
}

export class LayoutPrinter implements Printer {
  readonly #inference: Inference;

  constructor(readonly next: Printer, readonly out: Writer, readonly options: PrintOptions) {
    this.#inference = new Inference(options.pipelines);
  }

  get isHolding(): boolean | undefined {
    return this.next.isHolding;
  }

  print(entry: Entry): void {
    this.#inference.add(entry);
    this.next.print(entry);
  }

  flush(): void {
    this.next.flush?.();
  }

  cancel(): void {
    this.next.cancel?.();
  }

  finish(): void {
    this.next.finish?.();
    const { format, quiet } = this.options;
    const { layouts, notes } = this.#inference.finish();
    if (format === "json") layouts.forEach((layout) => this.out.text(`${safeJson(layoutRecord(layout))}\n`));
    else if (layouts.length > 0 && (format === "pretty" || format === "line")) {
      this.out.text(`${quiet ? "" : "\n"}${headerText(layouts, styleFor(Deno.stdout))}\n`);
    } else if (layouts.length > 0) say(headerText(layouts, styleFor(Deno.stderr)));
    for (const note of notes) say(`--infer: ${note}`);
  }
}
