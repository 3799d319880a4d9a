// Builds packets and capture files from the specifications, sharing no code with the reader or the recorder.

import { limitsWith } from "../../../lib/core/limits.ts";
import { CaptureTraffic } from "../../../lib/io/pcap/read/captures.ts";
import { recognise } from "../../../lib/io/pcap/read/recognise.ts";
import { bytes, chunked, hex } from "../../support/decode.ts";

export const FIN = 1;
export const SYN = 2;
export const RST = 4;
export const PSH = 8;
export const ACK = 16;
/** 2023-11-14T22:13:20Z, in microseconds. */
export const START = 1_700_000_000_000_000;

/** An unsigned integer of `size` bytes. */
export function uint(size, value, little = false) {
  const big = [...hex(BigInt.asUintN(8 * size, BigInt(value)).toString(16).padStart(2 * size, "0"))];
  return little ? big.reverse() : big;
}

export const V4 = [[10, 0, 0, 1], [10, 0, 0, 2]];
export const V6 = [1, 2].map((last) => hex(`20010db8 00000000 00000000 0000000${last}`));

export const tcp = ([from, to], seq, ack, flags, data = []) =>
  bytes(uint(2, from), uint(2, to), uint(4, seq), uint(4, ack), [0x50, flags, 255, 255, 0, 0, 0, 0], data);

export const udp = ([from, to], data) =>
  bytes(uint(2, from), uint(2, to), uint(2, 8 + bytes(data).length), [0, 0], data);

/** An IPv4 or IPv6 packet, by the length of the addresses. `fragment` is `{ id, offset, more }`. */
export function ip([from, to], protocol, body, fragment) {
  const { id = 0, offset = 0, more = false } = fragment ?? {};
  if (from.length === 4) {
    const place = uint(2, offset / 8 + (more ? 0x2000 : 0));
    return bytes(
      [0x45, 0],
      uint(2, 20 + body.length),
      uint(2, id),
      place,
      [64, protocol, 0, 0],
      from,
      to,
      body,
    );
  }
  if (fragment) body = bytes([protocol, 0], uint(2, offset + Number(more)), uint(4, id), body);
  return bytes([0x60, 0, 0, 0], uint(2, body.length), [fragment ? 44 : protocol, 64], from, to, body);
}

/** The IP packets that carry a body in pieces of `size` bytes, a multiple of 8. */
export function fragments(hosts, protocol, body, id, size) {
  return chunked(body, () => size).map((piece, i, all) =>
    ip(hosts, protocol, piece, { id, offset: i * size, more: i < all.length - 1 })
  );
}

/** Makes the IP packets of one TCP connection. Sequence numbers follow on, unless `at` gives a position. */
export function connection({ hosts = V4, ports = [40000, 9000], numbers = [1000, 5000] } = {}) {
  const sent = [0, 0];
  const side = (i) => (data = "", { flags = ACK, at = sent[i], acks = sent[1 - i], cut } = {}) => {
    const turn = (pair) => i ? pair.toReversed() : pair;
    const payload = bytes(data);
    const seq = numbers[i] + (flags & SYN ? 0 : 1 + at);
    sent[i] = Math.max(sent[i], at + payload.length + (flags & FIN));
    const segment = tcp(turn(ports), seq, flags & ACK ? numbers[1 - i] + 1 + acks : 0, flags, payload);
    return cut ? fragments(turn(hosts), 6, segment, cut.id, cut.size) : ip(turn(hosts), 6, segment);
  };
  const [client, server] = [side(0), side(1)];
  return {
    client,
    server,
    open: () => [client("", { flags: SYN }), server("", { flags: SYN | ACK }), client()],
    close: () => [client("", { flags: FIN | ACK }), server("", { flags: FIN | ACK }), client()],
  };
}

/** Packets a millisecond apart. A number among them is a pause in seconds; `{ frame, length }` was snapped. */
function timed(packets, time = START) {
  return packets.flatMap((packet) => {
    if (typeof packet === "number") return (time += packet * 1e6, []);
    const { frame = packet, length } = packet;
    return { frame, length, time: (time += 1000) - 1000 };
  });
}

const joined = (parts) =>
  parts.length > 1000 ? bytes(...chunked(parts, () => 1000).map(joined)) : bytes(...parts);

/** A classic capture, of raw IP packets unless another link type is given. */
export function pcap(packets, { linkType = 101, little = true, nano = false, start } = {}) {
  const word = (value, size = 4) => uint(size, value, little);
  return joined([
    bytes(
      word(nano ? 0xa1b23c4d : 0xa1b2c3d4),
      word(2, 2),
      word(4, 2),
      word(0, 8),
      word(262144),
      word(linkType),
    ),
    ...timed(packets, start).map(({ frame, length, time }) =>
      bytes(
        word(Math.floor(time / 1e6)),
        word(time % 1e6 * (nano ? 1000 : 1)),
        word(frame.length),
        word(length),
        frame,
      )
    ),
  ]);
}

/** The blocks of a pcapng section in one byte order. */
export function pcapng(little) {
  const word = (value, size = 4) => uint(size, value, little);
  const padded = (data) => bytes(data, new Uint8Array(-data.length & 3));
  function block(type, ...parts) {
    const body = padded(bytes(...parts));
    return bytes(word(type), word(body.length + 12), body, word(body.length + 12));
  }
  const stamp = (ticks) => bytes(word(ticks >> 32n), word(ticks));
  return {
    block,
    option: (code, value) => bytes(word(code, 2), word(value.length, 2), padded(value)),
    section: () => block(0x0a0d0d0a, word(0x1a2b3c4d), word(1, 2), word(0, 2), word(-1, 8)),
    interface: (linkType, ...options) => block(1, word(linkType, 2), word(0, 2), word(0), ...options),
    packet: (id, ticks, frame) =>
      block(6, word(id), stamp(ticks), word(frame.length), word(frame.length), frame),
    old: (id, ticks, frame) =>
      block(2, word(id, 2), [0, 0], stamp(ticks), word(frame.length), word(frame.length), frame),
    simple: (frame) => block(3, word(frame.length), frame),
  };
}

/** The events of a capture file, read in chunks of `size` bytes. */
export async function eventsOf(file, { size = Infinity, limits, selection = {} } = {}) {
  const { capture, chunks } = await recognise(ReadableStream.from(chunked(file, () => size)));
  if (!capture) return undefined;
  let id = 0;
  const traffic = new CaptureTraffic({ limits: limitsWith(limits), selection, nextId: () => ++id });
  return [...await Array.fromAsync(traffic.read("test", chunks)), traffic.finish()].flat();
}

/** Events in short: `>text` from the client, `<text` from the server, `>3?` for a gap, `!code`, `open` and endings. */
export function outlineEvents(events) {
  return events.flatMap((event) => {
    const arrow = event.dir === "c2s" ? ">" : "<";
    if (event.kind === "data") return arrow + new TextDecoder().decode(event.bytes);
    if (event.kind === "gap") return `${arrow}${event.count}?`;
    return { open: "open", end: [], close: event.how, problem: `!${event.code}` }[event.kind];
  });
}
