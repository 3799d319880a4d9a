/** What the registry's definitions say of protocols, arranged for `auto`. */

import type { Direction } from "../../engine/stage/context.ts";
import type { Registry } from "../../engine/stage/definition.ts";
import type { Message } from "../../engine/stage/message.ts";
import type { PayloadInfo, ProtocolTraits, Signature } from "../../engine/stage/protocol_traits.ts";

/** A protocol that can be recognised. */
export interface KnownProtocol extends Signature {
  /** The stage that reads it. */
  stage: string;
  isPreamble: boolean;
  /** Stands for it in a set of protocols that is one small integer. It is 0 if there are too many protocols for that. */
  bit: number;
}

const MAX_BITS = 30;

/** The protocols of a registry that can be recognised. */
export function protocolsIn(registry: Registry): KnownProtocol[] {
  return registry.filter(({ protocol }) => protocol?.signature).map(({ name, protocol }, index) => ({
    ...protocol!.signature!,
    stage: name,
    isPreamble: protocol!.isPreamble ?? false,
    bit: index < MAX_BITS ? 1 << index : 0,
  }));
}

export class ProtocolIndex {
  readonly protocols: readonly KnownProtocol[];
  readonly #registry: Registry;
  /** Messages that passed the same stages share their `layers`, so the last look-up nearly always serves. */
  #lastLayers: readonly string[] | undefined;
  #lastTraits: ProtocolTraits | undefined;

  /** Unless it `recognises` protocols, it knows only what they say of their payloads. */
  constructor(registry: Registry, recognises: boolean) {
    this.#registry = registry;
    this.protocols = recognises ? protocolsIn(registry) : [];
  }

  /** Whether a stage is one of the protocols. */
  has(stage: string): boolean {
    return this.protocols.some((protocol) => protocol.stage === stage);
  }

  /** Whether a datagram could be that of any of the protocols. */
  mayRead(datagram: Uint8Array, direction: Direction | undefined): boolean {
    return this.protocols.some(({ matchDatagram }) =>
      matchDatagram && matchDatagram(datagram, direction) !== "no"
    );
  }

  /** What the innermost protocol of a message says of its payload. */
  payloadOf(message: Message): PayloadInfo | undefined {
    const { layers } = message;
    if (layers !== this.#lastLayers) {
      this.#lastLayers = layers;
      this.#lastTraits = layers.map((layer) => this.#registry.find(({ name }) => name === layer)?.protocol)
        .findLast((traits) => traits?.describePayload);
    }
    return this.#lastTraits?.describePayload?.(message);
  }
}
