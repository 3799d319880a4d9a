/** Makes streams of 8 to 200 messages in made-up protocols. */

import { crc32 } from "node:zlib";
import { type Payload, PAYLOADS, TEXT_PAYLOADS } from "./payloads.ts";
import { integer, join, Rng, varint } from "./primitives.ts";

/** A stream, and its true framing. */
export interface FramedStream {
  bytes: Uint8Array;
  /** The length of each message on the wire. */
  lengths: number[];
  /** How it was made, for a report of failures. */
  recipe: string;
}

/** A named way to make some bytes of the message with this index. */
type NamedGenerator = [name: string, make: (index: number) => Uint8Array];

function headerField(rng: Rng, little: boolean): NamedGenerator {
  const width = rng.pick([1, 2, 4]);
  const first = rng.pick([0, 1, rng.between(0, 60_000)]);
  const types = Array.from({ length: rng.between(2, 6) }, () => rng.between(0, rng.pick([9, 255])));
  const constant = rng.pick([rng.bytes(width), new Uint8Array(width), integer(1, width, little)]);
  let time = 1.7e12 + rng.between(0, 1e9);
  return rng.pick<NamedGenerator>([
    [`constant${width}`, () => constant],
    ["type", () => Uint8Array.of(rng.pick(types))],
    [`counter${width}`, (index) => integer(first + index, width, little)],
    ["seconds", () => integer(Math.floor((time += rng.between(0, 3000)) / 1000), 4, little)],
    ["millis", () => integer(time += rng.between(0, 500), 8, little)],
    [`id${width * 2}`, () => rng.bytes(width * 2)],
  ]);
}

function headerFields(rng: Rng, max: number, little: boolean): NamedGenerator[] {
  return Array.from({ length: rng.between(0, max) }, () => headerField(rng, little));
}

function magicField(rng: Rng): NamedGenerator {
  const magic = rng.pick([rng.bytes(rng.between(1, 4)), join([0xaa, 0x55]), join("MSG1")]);
  return [`magic${magic.length}`, () => magic];
}

type Trailer = [name: string, make: (frame: Uint8Array) => Uint8Array];

function trailer(rng: Rng): Trailer {
  const sum = (frame: Uint8Array) => frame.reduce((total, byte) => total + byte, 0);
  return rng.chance(0.65)
    ? ["", () => join()]
    : rng.pick<Trailer>([["crc32", (frame) => integer(crc32(frame), 4)], ["sum16", (frame) =>
      integer(sum(frame), 2)], ["sum8", (frame) =>
      integer(sum(frame), 1)], ["sum8+end", (frame) =>
      join(integer(sum(frame), 1), [0x03])], ["crlf", () =>
      join("\r\n")]]);
}

/** Payload sizes up to `max`: all the same, in a narrow or a wide range, or mostly small. */
function sizes(rng: Rng, max: number): [string, () => number] {
  const top = Math.min(rng.pick([24, 64, 200, 200, 1000, 5000]), max);
  const constant = rng.between(4, top);
  return rng.pick<[string, () => number]>([
    [`size ${constant}`, () => constant],
    [`sizes ${top >> 1}-${top}`, () => rng.between(top >> 1, top)],
    [`sizes 1-${top}`, () => rng.between(1, top)],
    [`sizes 0-${top}`, () => rng.between(0, top)],
    [`sizes skewed to ${top}`, () => Math.ceil(top ** rng.fraction())],
  ]);
}

function build(parts: NamedGenerator[], index: number): Uint8Array {
  return join(...parts.map(([, make]) => make(index)));
}

function lengthField(rng: Rng, little: boolean): [string, maxValue: number, (value: number) => Uint8Array] {
  const width = rng.pick([1, 2, 2, 2, 3, 4, 4, 4, 8]);
  if (rng.chance(0.12)) return ["varint", Infinity, varint];
  return [`u${width * 8}${little ? "le" : "be"}`, 256 ** width - 1, (value) => integer(value, width, little)];
}

function lengthProtocol(rng: Rng): NamedGenerator {
  const little = rng.chance(0.45);
  const before = [
    ...(rng.chance(0.4) ? [magicField(rng)] : []),
    ...(rng.chance(0.6) ? headerFields(rng, 3, little) : []),
  ];
  const after = rng.chance(0.4) ? headerFields(rng, 3, little) : [];
  const [fieldName, maxValue, write] = lengthField(rng, little);
  const [trailerName, makeTrailer] = trailer(rng);
  const counts = rng.pick(
    fieldName === "varint" ? ["body", "rest"] : ["body", "body", "rest", "itself", "all"],
  );
  const [kind, payload] = rng.pick(Object.entries(PAYLOADS));
  // This leaves room in the field for the header, the trailer, and payloads that come out larger than asked.
  const [sizeName, size] = sizes(rng, maxValue - 130);
  const names = [...before.map(([name]) => name), `${fieldName}(${counts})`, ...after.map(([name]) => name)];
  return [[...names, kind, trailerName, sizeName].join(" "), (index) => {
    const [front, back, body] = [build(before, index), build(after, index), payload(rng, size())];
    const rest = back.length + body.length + makeTrailer(body).length;
    const own = write(0).length;
    const value = { body: body.length, rest, itself: own + rest, all: front.length + own + rest }[counts]!;
    const frame = join(front, write(value), back, body);
    return join(frame, makeTrailer(frame));
  }];
}

function decimalProtocol(rng: Rng): NamedGenerator {
  const [kind, payload] = rng.pick(Object.entries(PAYLOADS));
  const [sizeName, size] = sizes(rng, 5000);
  const [name, wrap] = rng.pick<[string, (body: Uint8Array) => Uint8Array]>([
    ["line", (body) => join(`${body.length}\n`, body)],
    ["crlf", (body) => join(`${body.length}\r\n`, body, "\r\n")],
    ["space", (body) => join(`${body.length} `, body)],
    ["netstring", (body) => join(`${body.length}:`, body, ",")],
    ["zeros", (body) => join(String(body.length).padStart(8, "0"), body)],
    ["blanks", (body) => join(String(body.length).padEnd(10), body)],
    ["named", (body) => join(`Content-Length: ${body.length}\r\n\r\n`, body)],
  ]);
  return [`decimal ${name} ${kind} ${sizeName}`, () => wrap(payload(rng, size()))];
}

function markProtocol(rng: Rng): NamedGenerator {
  const [start, end] = rng.pick([
    ["", "\n"],
    ["", "\r\n"],
    ["", "\0"],
    ["", "\x1e"],
    ["", "\r"],
    ["", "<EOF>"],
    ["\x02", "\x03"],
    ["\x0b", "\x1c\r"],
    ["\x01", "\x04"],
  ]);
  const isBinary = rng.chance(0.2);
  const marks = join(start, end);
  const binary: Payload = (rng, size) => rng.bytes(size).filter((byte) => !marks.includes(byte));
  const [kind, payload] = isBinary ? ["random", binary] : rng.pick(Object.entries(TEXT_PAYLOADS));
  const [sizeName, size] = sizes(rng, 1000);
  return [
    `marks ${JSON.stringify([start, end])} ${kind} ${sizeName}`,
    () => join(start, payload(rng, size() + 1), end),
  ];
}

function fixedProtocol(rng: Rng): NamedGenerator {
  const parts = [magicField(rng), ...headerFields(rng, 3, rng.chance(0.5))];
  const kind = rng.pick(["random", "numbers", "letters"]);
  const size = rng.between(4, 120);
  const name = `fixed ${parts.map(([name]) => name).join(" ")} ${kind} ${size}`;
  return [name, (index) => join(build(parts, index), PAYLOADS[kind](rng, size))];
}

/** The stream for a seed. */
export function framedStream(seed: number): FramedStream {
  const rng = new Rng(seed);
  const share = rng.fraction();
  const protocol = share < 0.72
    ? lengthProtocol
    : share < 0.8
    ? decimalProtocol
    : share < 0.93
    ? markProtocol
    : fixedProtocol;
  const [recipe, make] = protocol(rng);
  const count = Math.round(8 * 25 ** rng.fraction());
  const frames = Array.from({ length: count }, (_, index) => make(index));
  return {
    bytes: join(...frames),
    lengths: frames.map(({ length }) => length),
    recipe: `${count} × ${recipe}`,
  };
}
