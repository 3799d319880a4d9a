/** What the registry's definitions say of protocols, arranged for `auto`. */

import type { Registry } from "../../engine/stage/definition.ts";
import type { Message } from "../../engine/stage/message.ts";
import type { PayloadInfo, ProtocolTraits, Signature } from "../../engine/stage/protocol_traits.ts";

/** A protocol that can be recognised. */
export interface KnownProtocol extends Signature {
  /** The stage that reads it. */
  stage: string;
}

export class ProtocolIndex {
  readonly protocols: readonly KnownProtocol[];
  readonly #registry: Registry;
  /** Messages that passed the same stages share their `layers`, so the last look-up nearly always serves. */
  #lastLayers: readonly string[] | undefined;
  #lastTraits: ProtocolTraits | undefined;

  constructor(registry: Registry) {
    this.#registry = registry;
    this.protocols = registry.flatMap(({ name, protocol }) =>
      protocol?.signature ? [{ ...protocol.signature, stage: name }] : []
    );
  }

  /** What the protocol that gave a message says of its payload. */
  payloadOf(message: Message): PayloadInfo | undefined {
    const { layers } = message;
    if (layers !== this.#lastLayers) {
      this.#lastLayers = layers;
      this.#lastTraits = this.#registry
        .find(({ name, protocol }) => protocol?.describePayload && layers.includes(name))?.protocol;
    }
    return this.#lastTraits?.describePayload?.(message);
  }
}
