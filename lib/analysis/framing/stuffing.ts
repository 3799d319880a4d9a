/** Tells whether frames that are cut at a mark obey a scheme of byte stuffing, which keeps that mark out of them. */

import { equalBytes, startsWith } from "../../core/bytes.ts";
import { findAlgorithm } from "../../stages/framing/checksum/algorithms.ts";
import type { MarkProposal } from "./marks.ts";

export const SLIP_END = 0xc0;
const SLIP_ESCAPE = 0xdb;
export const HDLC_FLAG = 0x7e;
const HDLC_ESCAPE = 0x7d;
const DLE = 0x10;
const DLE_STX = Uint8Array.of(DLE, 0x02);
const DLE_ETX = Uint8Array.of(DLE, 0x03);

/** What HDLC's CRC comes to over a sound frame with its check sequence (RFC 1662, appendix C.2), once inverted. */
const GOOD_FCS = 0xf0b8 ^ 0xffff;

/** The framer for a scheme, with the evidence for it in bits. */
export interface Stuffing {
  stage: string;
  bits: number;
}

/** Whether the code bytes of COBS lead exactly to the end of the body. */
function isCobs(body: Uint8Array): boolean {
  let at = 0;
  while (at < body.length) at += body[at];
  return at === body.length;
}

function findCobs(bodies: Uint8Array[]): Stuffing | undefined {
  if (!bodies.every((body) => isCobs(body))) return undefined;
  return {
    stage: "cobs",
    bits: bodies.reduce((bits, body) => bits + Math.min(Math.log2(body.length + 1), 6), -6),
  };
}

/** The bytes that follow an escape. */
function escapedIn(bodies: Uint8Array[], escape: number): number[] {
  return bodies.flatMap((body) => [...body.filter((_, at) => body[at - 1] === escape)]);
}

function findSlip(bodies: Uint8Array[]): Stuffing | undefined {
  const escaped = escapedIn(bodies, SLIP_ESCAPE);
  const obeys = escaped.every((byte) => byte === 0xdc || byte === 0xdd);
  // By chance, 2 bytes in 256 are a valid escape, which is 7 bits.
  return obeys ? { stage: "slip", bits: 7 * escaped.length } : undefined;
}

/** The flag is a common mark by itself, so there must be escapes or good check sequences too. */
function findHdlc(bodies: Uint8Array[]): Stuffing | undefined {
  const escaped = escapedIn(bodies, HDLC_ESCAPE);
  const isMark = (byte: number) => byte === 0x5e || byte === 0x5d;
  // A sender may escape the control characters too.
  if (!escaped.every((byte) => isMark(byte) || (byte >= 0x20 && byte < 0x40))) return undefined;
  const { compute } = findAlgorithm("x25");
  const unescape = (body: Uint8Array) =>
    body.map((byte, at) => body[at - 1] === HDLC_ESCAPE ? byte ^ 0x20 : byte).filter((_, at) =>
      body[at] !== HDLC_ESCAPE
    );
  const sound = bodies.slice(0, 16).filter((body) => compute(unescape(body)) === GOOD_FCS).length;
  const bits = 16 * sound + 7 * escaped.filter(isMark).length;
  return bits > 0 ? { stage: "hdlc", bits } : undefined;
}

/** Every DLE inside must be doubled, and there must be one. */
function findDle(bytes: Uint8Array, { cut, bodies }: MarkProposal): Stuffing | undefined {
  let doubled = 0;
  for (const [row, start] of cut.starts.slice(0, bodies.length).entries()) {
    if (!startsWith(bytes, DLE_STX, start)) return undefined;
    const end = cut.ends[row] - DLE_ETX.length;
    for (let at = start + DLE_STX.length; at < end; at++) {
      if (bytes[at] !== DLE) continue;
      if (++at === end || bytes[at] !== DLE) return undefined;
      doubled++;
    }
  }
  return doubled > 0 ? { stage: "dle", bits: 8 * doubled } : undefined;
}

/** The byte stuffing that the frames obey. */
export function findStuffing(bytes: Uint8Array, proposal: MarkProposal): Stuffing | undefined {
  const { end, head, bodies } = proposal;
  if (end.length > 1) return equalBytes(end, DLE_ETX) ? findDle(bytes, proposal) : undefined;
  if (end[0] === 0) return head === 0 ? findCobs(bodies) : undefined;
  if (end[0] === SLIP_END) return findSlip(bodies);
  return end[0] === HDLC_FLAG ? findHdlc(bodies) : undefined;
}
