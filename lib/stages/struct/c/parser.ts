/** What every part of the grammar works with. */

import type { Cursor } from "./cursor.ts";
import type { Names } from "./expression.ts";
import type { Symbols } from "./symbols.ts";

/** The state of a parse. */
export interface Parser {
  cursor: Cursor;
  symbols: Symbols;
  names: Names;
}
