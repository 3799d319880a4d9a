import { bytesOf, type Input } from "./_input.ts";

export function encodeBase64(data: Input): string {
  return bytesOf(data).toBase64();
}

export function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  if (/\s/.test(text)) throw new TypeError("Cannot decode base64 that contains white space");
  return Uint8Array.fromBase64(text);
}
