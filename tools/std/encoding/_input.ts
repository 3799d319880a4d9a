export type Input = ArrayBuffer | Uint8Array | string;

/** The real encoders detach a Node Buffer, so the stand-ins refuse one. */
export function bytesOf(data: Input): Uint8Array {
  if (typeof data === "string") return new TextEncoder().encode(data);
  if (data instanceof ArrayBuffer) return new Uint8Array(data);
  if (data.constructor !== Uint8Array) throw new TypeError("Cannot encode a Buffer: pass a plain Uint8Array");
  return data;
}
