import { bytesOf, type Input } from "./_input.ts";

export function encodeHex(data: Input): string {
  return bytesOf(data).toHex();
}

export function decodeHex(text: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.fromHex(text);
}
