/** What the two directions of a TLS connection must know of each other. */

export class TlsState {
  /** Whether a ClientHello is waiting for its answer. */
  awaitsAnswer = false;
  /** Whether the upgrade from plain text has been reported. */
  isAnnounced = false;
  /** The version that the server chose. */
  version: number | undefined;
}
