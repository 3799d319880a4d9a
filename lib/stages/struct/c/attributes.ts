/** Attributes, in the spellings of gcc, MSVC and C++. Those that do not affect the layout are skipped. */

import { UsageError } from "../../../core/errors.ts";
import type { Attributes } from "../layout.ts";
import type { CExpression } from "../types.ts";
import type { TokenStream } from "./token_stream.ts";
import { type NameResolver, parseConstant, parseExpression } from "./expression.ts";

/** All that attributes can say. */
export interface DeclaredAttributes extends Attributes {
  little?: boolean;
  /** The length of a flexible array member. */
  countedBy?: CExpression;
}

/** What `aligned` means with no number, on x86-64. */
const DEFAULT_ALIGNED_BYTES = 16;

/** Macros that projects commonly define, in an include, as the attribute `packed`. */
const PACKED_MACROS = [
  "__packed",
  "__packed__",
  "__PACKED",
  "PACKED",
  "ATTRIBUTE_PACKED",
  "PACK_STRUCT_STRUCT",
];

/** Whether the name of an unknown macro says that it packs, as `MAVPACKED` and `ATTR_PACK` do. */
export function isPackingMacro(name: string): boolean {
  return /(?<!UN|NO_|NOT_)PACK(ED)?(_|$)|(^|_)packed_*$/.test(name);
}

function parseAlignment(stream: TokenStream, names: NameResolver): number {
  if (!stream.accept("(")) return DEFAULT_ALIGNED_BYTES;
  const { place } = stream.peek();
  const align = names.type()?.align ?? Number(parseConstant(stream, names));
  stream.expect(")");
  if (Number.isInteger(Math.log2(align)) && align <= 2 ** 28) return align;
  throw new UsageError(`An alignment must be a power of two up to 2^28, not ${align}`, place);
}

function parseAttribute(stream: TokenStream, names: NameResolver, into: DeclaredAttributes): void {
  const { place } = stream.peek();
  const name = stream.name("an attribute").replace(/^(.*::)?_*|__?$/g, "").toLowerCase();
  if (name === "packed") into.packed = true;
  else if (name === "aligned" || name === "align" || name === "alignas") {
    into.aligned = Math.max(into.aligned ?? 1, parseAlignment(stream, names));
  } else if (name === "counted_by") {
    stream.expect("(");
    into.countedBy = parseExpression(stream, names);
    stream.expect(")");
  } else if (name === "vector_size" || name === "mode" || name === "ms_struct") {
    throw new UsageError(`The attribute ${name} changes the layout, and is not supported`, place);
  } else if (stream.sees("(")) {
    if (name === "scalar_storage_order") into.little = stream.peek(1).text.includes("little");
    stream.skip();
  }
}

/** Reads any attributes that stand next. False means that there were none. */
export function parseAttributes(stream: TokenStream, names: NameResolver, into: DeclaredAttributes): boolean {
  const start = stream.at;
  const list = (opener: string, closer: string, brackets: number) => {
    for (let i = 0; i < brackets; i++) stream.expect(opener);
    while (!stream.sees(closer)) if (!stream.accept(",")) parseAttribute(stream, names, into);
    for (let i = 0; i < brackets; i++) stream.expect(closer);
  };
  for (;;) {
    if (stream.accept("__attribute__", "__attribute")) list("(", ")", 2);
    else if (stream.accept("__declspec")) list("(", ")", 1);
    else if (stream.sees("[") && stream.peek(1).text === "[") list("[", "]", 2);
    else if (stream.sees("alignas", "_Alignas")) parseAttribute(stream, names, into);
    else if (stream.accept(...PACKED_MACROS)) into.packed = true;
    else return stream.at > start;
  }
}
