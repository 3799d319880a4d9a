/** What every part of the grammar works with. */

import type { TokenStream } from "./token_stream.ts";
import type { Names } from "./expression.ts";
import type { Symbols } from "./symbols.ts";

/** The state of a parse. */
export interface Parser {
  stream: TokenStream;
  symbols: Symbols;
  names: Names;
}
