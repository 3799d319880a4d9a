/** 16 bytes as the text of a UUID, such as `123e4567-e89b-12d3-a456-426614174000`. */
export function formatUuid(bytes: Uint8Array): string {
  return bytes.toHex().replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
