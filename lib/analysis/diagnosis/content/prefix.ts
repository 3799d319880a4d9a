/** The first bytes as a string with one character for each, for a pattern to match. */
export function prefixText(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes.subarray(0, 128));
}

/** Whether the bytes begin as a JSON object or array does. */
export function beginsJson(bytes: Uint8Array): boolean {
  return /^\s*[{[]/.test(prefixText(bytes));
}
