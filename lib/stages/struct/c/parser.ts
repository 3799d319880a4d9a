/** The state that all the functions of the C grammar share. */

import type { TokenStream } from "./token_stream.ts";
import type { NameResolver } from "./expression.ts";
import type { Symbols } from "./symbols.ts";

/** The state of a parse. */
export interface CParser {
  stream: TokenStream;
  symbols: Symbols;
  names: NameResolver;
}
