/** `--infer`: samples the messages on their way to another printer, and prints a draft struct for each group at the end. */

import { auto } from "../analysis/auto/mod.ts";
import { headerText } from "../analysis/infer/header_text.ts";
import { fieldsOf } from "../analysis/infer/members.ts";
import { Inference, type Layout } from "../analysis/infer/mod.ts";
import { safeJson } from "../core/escape.ts";
import { parsePipeline } from "../engine/pipeline/syntax.ts";
import type { Entry } from "../engine/traffic/entries.ts";
import type { Writer } from "./output_buffer.ts";
import { type Printer, PrinterWrapper, type PrintOptions } from "./printer.ts";
import { say } from "./stdout.ts";
import { styleFor } from "./style.ts";

function layoutRecord({ dir, messages, examined, sizes, as, members }: Layout): object {
  const size = sizes.min === sizes.max ? sizes.min : undefined;
  return { type: "layout", dir, messages, examined, size, as, fields: fieldsOf(members) };
}

/** The stages of a pipeline on one line, without any `auto`. Those of a file are left for the user to add. */
export function givenStages(text = auto.name): string {
  const calls = text.startsWith("@") ? [] : parsePipeline(text);
  return calls.filter(({ name }) => name !== auto.name).map((call) => call.text).join(" | ");
}

export class LayoutPrinter extends PrinterWrapper {
  readonly #inference: Inference;

  constructor(next: Printer, readonly out: Writer, readonly options: PrintOptions) {
    super(next);
    this.#inference = new Inference({
      c2s: givenStages(options.infer?.c2s),
      s2c: givenStages(options.infer?.s2c),
    });
  }

  print(entry: Entry): void {
    this.#inference.add(entry);
    this.next.print(entry);
  }

  override finish(): void {
    super.finish();
    const { format, quiet } = this.options;
    const { layouts, notes } = this.#inference.finish();
    if (format === "json") layouts.forEach((layout) => this.out.text(`${safeJson(layoutRecord(layout))}\n`));
    else if (layouts.length > 0 && (format === "pretty" || format === "line")) {
      this.out.text(`${quiet ? "" : "\n"}${headerText(layouts, styleFor(Deno.stdout).dim)}\n`);
    } else if (layouts.length > 0) say(headerText(layouts, styleFor(Deno.stderr).dim));
    for (const note of notes) say(`--infer: ${note}`);
  }
}
