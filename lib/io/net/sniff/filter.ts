/**
 * Makes the classic BPF program with which the kernel picks packets, so that unwanted ones cost no copy.
 * It reads relative to the IP header, which makes it the same for every kind of interface. It cannot follow tags
 * and tunnels, so it passes those, and they are chosen once they have been dissected.
 */

import { viewOf } from "../../../core/bytes.ts";
import { ARPHRD_LOOPBACK } from "../../../runtime/packet_ring.ts";
import { WRAPPING_ETHER_TYPES } from "../../pcap/ethernet.ts";
import { TCP, UDP } from "../../pcap/packet.ts";
import { TUNNEL_PROTOCOLS, UDP_TUNNELS } from "../../pcap/tunnels.ts";

/** A packet must match one entry of each list that has any. */
export interface PacketFilter {
  ports: readonly number[];
  /** Addresses of 4 or 16 bytes. */
  hosts: readonly Uint8Array[];
  /** Whether tunnels over UDP are chosen by their own ports and addresses. */
  outer?: boolean;
}

// Opcodes and special offsets, from linux/filter.h.
const LOAD_WORD = 0x20;
const LOAD_HALF = 0x28;
const LOAD_BYTE = 0x30;
const LOAD_HALF_AFTER_X = 0x48;
const SET_X = 0x01;
const SET_X_TO_HEADER_LENGTH = 0xb1;
const JUMP = 0x05;
const IF_EQUAL = 0x15;
const IF_ANY_BIT = 0x45;
const RETURN = 0x06;
const IP = -0x100000;
const ETHER_TYPE = -0x1000;
const PACKET_TYPE = -0x1000 + 4;
const HARDWARE_TYPE = -0x1000 + 28;

const PACKET_OUTGOING = 4;
const FRAGMENT_OFFSET = 0x1fff;
/** Hop-by-hop, routing, fragment, authentication and destination headers. */
const IPV6_EXTENSIONS = [0, 43, 44, 51, 60];

interface Instruction {
  code: number;
  /** A number, or the label to jump to. */
  operand: number | string;
  skipIfTrue?: number;
  skipIfFalse?: number;
}

/** Instructions and labels. */
type BpfProgram = (Instruction | string)[];

const op = (code: number, operand: number | string): Instruction => ({ code, operand });

// A conditional jump reaches only 255 instructions, so each only skips an unconditional jump, which has no such limit.
function when(test: number, value: number, label: string): BpfProgram {
  return [{ code: test, operand: value, skipIfFalse: 1 }, op(JUMP, label)];
}

function unlessEqual(value: number, label: string): BpfProgram {
  return [{ code: IF_EQUAL, operand: value, skipIfTrue: 1 }, op(JUMP, label)];
}

function whenAny(values: readonly number[], label: string): BpfProgram {
  return values.flatMap((value) => when(IF_EQUAL, value, label));
}

/** Rejects a packet unless its source address, at offset `source`, or the destination after it is one of the hosts. */
function requireHost(hosts: readonly Uint8Array[], size: number, source: number): BpfProgram {
  if (hosts.length === 0) return [];
  const found = `host of ${size} bytes`;
  const tests = hosts.filter(({ length }) => length === size).flatMap((host, i) =>
    [source, source + size].flatMap((at) => {
      const differs = `not host ${i} at ${at}`;
      const words = Array.from({ length: size / 4 }, (_, word) => [
        op(LOAD_WORD, IP + at + 4 * word),
        ...unlessEqual(viewOf(host).getUint32(4 * word), differs),
      ]);
      return [...words.flat(), op(JUMP, found), differs];
    })
  );
  return [...tests, op(JUMP, "reject"), found];
}

/** Accepts a packet if either of its ports is one of these. X has the length of its IP header. */
function acceptPorts(ports: readonly number[]): BpfProgram {
  return [0, 2].flatMap((at) => [op(LOAD_HALF_AFTER_X, IP + at), ...whenAny(ports, "accept")]);
}

/** Accepts what may be a tunnel. `protocol` is the offset of that field in the IP header, and X the header's length. */
function acceptTunnels({ outer }: PacketFilter, protocol: number): BpfProgram {
  const none = `no tunnel by ${protocol}`;
  return [
    op(LOAD_BYTE, IP + protocol),
    ...whenAny(TUNNEL_PROTOCOLS, "accept"),
    ...unlessEqual(UDP, none),
    ...acceptPorts(outer ? [] : UDP_TUNNELS.flatMap(({ ports }) => ports)),
    none,
  ];
}

function portAndHostTests(filter: PacketFilter): BpfProgram {
  const { ports, hosts } = filter;
  return [
    op(LOAD_HALF, ETHER_TYPE),
    ...whenAny(WRAPPING_ETHER_TYPES, "accept"),
    ...when(IF_EQUAL, 0x86dd, "IPv6"),
    ...unlessEqual(0x0800, "reject"),
    // Only the first fragment of a datagram has its ports, so any other may be a tunnel's.
    op(LOAD_HALF, IP + 6),
    ...when(IF_ANY_BIT, FRAGMENT_OFFSET, "accept"),
    op(SET_X_TO_HEADER_LENGTH, IP),
    ...acceptTunnels(filter, 9),
    ...requireHost(hosts, 4, 12),
    op(LOAD_BYTE, IP + 9),
    op(JUMP, "protocol"),

    "IPv6",
    op(LOAD_BYTE, IP + 6),
    // BPF has no loops to follow a chain of headers.
    ...whenAny(IPV6_EXTENSIONS, "accept"),
    op(SET_X, 40),
    ...acceptTunnels(filter, 6),
    ...requireHost(hosts, 16, 8),
    op(LOAD_BYTE, IP + 6),

    "protocol",
    ...(ports.length === 0 ? [op(JUMP, "accept")] : []),
    ...whenAny([TCP, UDP], "ports"),
    op(JUMP, "reject"),
    "ports",
    ...acceptPorts(ports),
    op(JUMP, "reject"),
  ];
}

function assemble(program: BpfProgram): Uint8Array {
  const labels = new Map<string, number>();
  const instructions: Instruction[] = [];
  for (const line of program) {
    if (typeof line === "string") labels.set(line, instructions.length);
    else instructions.push(line);
  }
  const bytes = new Uint8Array(8 * instructions.length);
  const view = viewOf(bytes);
  instructions.forEach(({ code, operand, skipIfTrue = 0, skipIfFalse = 0 }, i) => {
    view.setUint16(8 * i, code, true);
    bytes.set([skipIfTrue, skipIfFalse], 8 * i + 2);
    view.setUint32(8 * i + 4, typeof operand === "string" ? labels.get(operand)! - i - 1 : operand, true);
  });
  return bytes;
}

/** The program for a filter, as an array of `struct sock_filter`. It keeps `snapLength` bytes of a packet. */
export function compileFilter(filter: PacketFilter, snapLength: number): Uint8Array {
  return assemble([
    // Loopback shows each packet twice, once as outgoing.
    op(LOAD_WORD, HARDWARE_TYPE),
    ...unlessEqual(ARPHRD_LOOPBACK, "select"),
    op(LOAD_WORD, PACKET_TYPE),
    ...when(IF_EQUAL, PACKET_OUTGOING, "reject"),
    "select",
    ...(filter.ports.length + filter.hosts.length > 0 ? portAndHostTests(filter) : []),
    "accept",
    op(RETURN, snapLength),
    "reject",
    op(RETURN, 0),
  ]);
}
