/** For the lists that no real peer makes long, such as a packet's properties. Each item takes far more than its bytes. */

import { DataError } from "../../core/errors.ts";

const MAX_LIST_ITEMS = 65_536;

/** Throws a DataError if a list has too many items. `items` names them: "properties". */
export function checkListSize(size: number, items: string): void {
  if (size > MAX_LIST_ITEMS) {
    throw new DataError("too-large", `A message has more than ${MAX_LIST_ITEMS} ${items}`);
  }
}
