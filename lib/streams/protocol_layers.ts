import { isProtocolName } from "../engine/stage/definition.ts";

let lastLayers: readonly string[] | undefined;
let lastProtocol: string | undefined;

/** The innermost protocol among a message's layers, if there is one. Most messages share the array with the one before. */
export function protocolOf(layers: readonly string[]): string | undefined {
  if (layers !== lastLayers) lastProtocol = (lastLayers = layers).findLast(isProtocolName);
  return lastProtocol;
}
