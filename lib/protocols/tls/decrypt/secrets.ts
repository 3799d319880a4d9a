/** The secrets that a run knows: those of its key log, and those of the sessions that may be resumed. */

import { DataError } from "../../../core/errors.ts";
import { BoundedMap } from "../../common/bounded_map.ts";
import { KeyLog } from "./key_log.ts";

const MAX_SESSION_BYTES = 16 * 2 ** 20;

/** A connection cannot go on without a secret. Nothing has changed, so the same call can be made again later. */
export class MissingSecret extends DataError {
  /** `what` is a label, or "secret" if there is none at all. */
  constructor(what: string, random: string) {
    super("decrypt", `the key log has no ${what} for its client random, ${random}`);
  }
}

export class Secrets {
  readonly log = new KeyLog();
  /**
   * The master secrets of TLS 1.2, by session id or ticket in hex. Some programs log a secret only for the connection
   * that made it.
   */
  readonly sessions = new BoundedMap<string, Uint8Array>(MAX_SESSION_BYTES);

  /** `mayGrow` says that a secret may come after its handshake. `used` is given the line of each that is used. */
  constructor(public mayGrow: boolean, readonly used?: (line: string) => void) {}
}
