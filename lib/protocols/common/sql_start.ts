/** For signatures, which the registry imports. The rest of what we know of SQL is in `sql.ts`. */

import { legacyText } from "../../core/bytes.ts";

const SQL =
  /^[\s(]*(--|\/\*|(select|insert|update|delete|replace|with|begin|start|commit|end|rollback|set|show|call|create|copy)\b)/i;

/** Whether the bytes begin as usual statements do. */
export function beginsWithSql(bytes: Uint8Array): boolean {
  return SQL.test(legacyText(bytes.subarray(0, 64)));
}
