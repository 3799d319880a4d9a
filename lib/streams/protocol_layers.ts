import { REGISTRY } from "../registry.ts";

/** A preamble, such as a PROXY header, says nothing of the messages that follow it. */
const PROTOCOLS = new Set(
  REGISTRY.filter(({ protocol }) => protocol && !protocol.isPreamble).map(({ name }) => name),
);

let lastLayers: readonly string[] | undefined;
let lastProtocol: string | undefined;

/** The innermost protocol among a message's layers, if there is one. Most messages share the array with the one before. */
export function protocolOf(layers: readonly string[]): string | undefined {
  if (layers !== lastLayers) lastProtocol = (lastLayers = layers).findLast((name) => PROTOCOLS.has(name));
  return lastProtocol;
}
