// TEMPORARY
export function protocolOf(_bytes: Uint8Array): { stage: string; evidence: string } | undefined {
  return undefined;
}
