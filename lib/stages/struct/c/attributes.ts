/** Attributes, in the spellings of gcc, MSVC and C++. Those that do not move a byte are skipped. */

import { UsageError } from "../../../core/errors.ts";
import type { Attributes } from "../layout.ts";
import type { Expression } from "../types.ts";
import type { Cursor } from "./cursor.ts";
import { type Names, parseConstant, parseExpression } from "./expression.ts";

/** All that attributes can say. */
export interface DeclaredAttributes extends Attributes {
  little?: boolean;
  /** The length of a flexible array member. */
  countedBy?: Expression;
}

/** What `aligned` means with no number, on x86-64. */
const BIGGEST_ALIGNMENT = 16;

/** Macros that projects commonly define, in an include, as the attribute `packed`. */
const PACKED_MACROS = [
  "__packed",
  "__packed__",
  "__PACKED",
  "PACKED",
  "ATTRIBUTE_PACKED",
  "PACK_STRUCT_STRUCT",
];

function parseAlignment(cursor: Cursor, names: Names): number {
  if (!cursor.accept("(")) return BIGGEST_ALIGNMENT;
  const { place } = cursor.peek();
  const align = names.type()?.align ?? Number(parseConstant(cursor, names));
  cursor.expect(")");
  if (Number.isInteger(Math.log2(align)) && align <= 2 ** 28) return align;
  throw new UsageError(`An alignment must be a power of two up to 2^28, not ${align}`, place);
}

function parseAttribute(cursor: Cursor, names: Names, into: DeclaredAttributes): void {
  const { place } = cursor.peek();
  const name = cursor.name("an attribute").replace(/^(.*::)?_*|__?$/g, "").toLowerCase();
  if (name === "packed") into.packed = true;
  else if (name === "aligned" || name === "align" || name === "alignas") {
    into.aligned = Math.max(into.aligned ?? 1, parseAlignment(cursor, names));
  } else if (name === "counted_by") {
    cursor.expect("(");
    into.countedBy = parseExpression(cursor, names);
    cursor.expect(")");
  } else if (name === "vector_size" || name === "mode" || name === "ms_struct") {
    throw new UsageError(`The attribute ${name} changes the layout, and is not supported`, place);
  } else if (cursor.sees("(")) {
    if (name === "scalar_storage_order") into.little = cursor.peek(1).text.includes("little");
    cursor.skip();
  }
}

/** Reads any attributes that stand next. False means that there were none. */
export function parseAttributes(cursor: Cursor, names: Names, into: DeclaredAttributes): boolean {
  const start = cursor.at;
  const list = (opener: string, closer: string, brackets: number) => {
    for (let i = 0; i < brackets; i++) cursor.expect(opener);
    while (!cursor.sees(closer)) if (!cursor.accept(",")) parseAttribute(cursor, names, into);
    for (let i = 0; i < brackets; i++) cursor.expect(closer);
  };
  for (;;) {
    if (cursor.accept("__attribute__", "__attribute")) list("(", ")", 2);
    else if (cursor.accept("__declspec")) list("(", ")", 1);
    else if (cursor.sees("[") && cursor.peek(1).text === "[") list("[", "]", 2);
    else if (cursor.sees("alignas", "_Alignas")) parseAttribute(cursor, names, into);
    else if (cursor.accept(...PACKED_MACROS)) into.packed = true;
    else return cursor.at > start;
  }
}
