/** The layout of a WebSocket frame (RFC 6455, section 5.2). */

export const OPCODES = { continuation: 0, text: 1, binary: 2, close: 8, ping: 9, pong: 10 } as const;

export type Opcode = keyof typeof OPCODES;

const NAMES = new Map(Object.entries(OPCODES).map(([name, code]) => [code as number, name as Opcode]));

/** The most that a close, ping or pong may carry. */
export const MAX_CONTROL_BYTES = 125;

/** What stands before a payload. */
export interface WebSocketFrameHeader {
  opcode: Opcode;
  /** Whether it is the last frame of its message. */
  final: boolean;
  /** Whether permessage-deflate has marked it. */
  compressed: boolean;
  masked: boolean;
  /** The header's own size, with the mask. */
  size: number;
  /** The payload's size. */
  length: number;
}

/** Whether frames of this kind belong to the protocol, not to the application. */
export function isControl(opcode: Opcode): boolean {
  return OPCODES[opcode] >= OPCODES.close;
}

/** The header at `at`; undefined if it is cut off; or a phrase that says why it is none. */
export function readFrameHeader(bytes: Uint8Array, at: number): WebSocketFrameHeader | string | undefined {
  if (at + 2 > bytes.length) return undefined;
  const [first, second] = [bytes[at], bytes[at + 1]];
  const opcode = NAMES.get(first & 0x0f);
  const short = second & 0x7f;
  if (first & 0x30) return "reserved bits are set";
  if (opcode === undefined) return `the opcode ${first & 0x0f} is reserved`;
  if (isControl(opcode) && (first >> 4 !== 8 || short > MAX_CONTROL_BYTES)) {
    return `a ${opcode} must be one plain frame of at most ${MAX_CONTROL_BYTES} bytes`;
  }
  const width = short === 127 ? 8 : short === 126 ? 2 : 0;
  if (at + 2 + width > bytes.length) return undefined;
  let length = width > 0 ? 0 : short;
  for (let i = 0; i < width; i++) length = length * 256 + bytes[at + 2 + i];
  if (length > Number.MAX_SAFE_INTEGER) return "its length is impossible";
  const masked = second >= 0x80;
  const size = 2 + width + (masked ? 4 : 0);
  return { opcode, final: first >= 0x80, compressed: (first & 0x40) !== 0, masked, size, length };
}

/** Applies or removes a mask of four bytes. */
export function toggleMask(payload: Uint8Array, mask: Uint8Array): Uint8Array {
  const result = new Uint8Array(payload.length);
  for (let i = 0; i < payload.length; i++) result[i] = payload[i] ^ mask[i & 3];
  return result;
}

/** The unmasked payload of a whole frame. */
export function payloadOf(frame: Uint8Array, { size, masked }: WebSocketFrameHeader): Uint8Array {
  return masked ? toggleMask(frame.subarray(size), frame.subarray(size - 4, size)) : frame.subarray(size);
}
