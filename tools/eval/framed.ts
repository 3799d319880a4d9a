/** Makes streams of 8 to 200 messages in made-up protocols. */

import { crc32 } from "node:zlib";
import { Dice, integer, join, varint } from "./dice.ts";
import { type Payload, PAYLOADS, TEXT_PAYLOADS } from "./payloads.ts";

/** A stream, and the truth about it. */
export interface Framed {
  bytes: Uint8Array;
  /** The length of each message on the wire. */
  lengths: number[];
  /** How it was made, for a report of failures. */
  recipe: string;
}

/** A named way to make some bytes of the message with this index. */
type Part = [name: string, make: (index: number) => Uint8Array];

function headerField(dice: Dice, little: boolean): Part {
  const width = dice.pick([1, 2, 4]);
  const first = dice.pick([0, 1, dice.between(0, 60_000)]);
  const types = Array.from({ length: dice.between(2, 6) }, () => dice.between(0, dice.pick([9, 255])));
  const constant = dice.pick([dice.bytes(width), new Uint8Array(width), integer(1, width, little)]);
  let time = 1.7e12 + dice.between(0, 1e9);
  return dice.pick<Part>([
    [`constant${width}`, () => constant],
    ["type", () => Uint8Array.of(dice.pick(types))],
    [`counter${width}`, (index) => integer(first + index, width, little)],
    ["seconds", () => integer(Math.floor((time += dice.between(0, 3000)) / 1000), 4, little)],
    ["millis", () => integer(time += dice.between(0, 500), 8, little)],
    [`id${width * 2}`, () => dice.bytes(width * 2)],
  ]);
}

function headerFields(dice: Dice, most: number, little: boolean): Part[] {
  return Array.from({ length: dice.between(0, most) }, () => headerField(dice, little));
}

function magicField(dice: Dice): Part {
  const magic = dice.pick([dice.bytes(dice.between(1, 4)), join([0xaa, 0x55]), join("MSG1")]);
  return [`magic${magic.length}`, () => magic];
}

type Trailer = [name: string, make: (frame: Uint8Array) => Uint8Array];

function trailer(dice: Dice): Trailer {
  const sum = (frame: Uint8Array) => frame.reduce((total, byte) => total + byte, 0);
  return dice.chance(0.65)
    ? ["", () => join()]
    : dice.pick<Trailer>([["crc32", (frame) => integer(crc32(frame), 4)], ["sum16", (frame) =>
      integer(sum(frame), 2)], ["sum8", (frame) =>
      integer(sum(frame), 1)], ["sum8+end", (frame) =>
      join(integer(sum(frame), 1), [0x03])], ["crlf", () =>
      join("\r\n")]]);
}

/** Payload sizes up to `most`: all the same, in a narrow or a wide range, or mostly small. */
function sizes(dice: Dice, most: number): [string, () => number] {
  const top = Math.min(dice.pick([24, 64, 200, 200, 1000, 5000]), most);
  const constant = dice.between(4, top);
  return dice.pick<[string, () => number]>([
    [`size ${constant}`, () => constant],
    [`sizes ${top >> 1}-${top}`, () => dice.between(top >> 1, top)],
    [`sizes 1-${top}`, () => dice.between(1, top)],
    [`sizes 0-${top}`, () => dice.between(0, top)],
    [`sizes skewed to ${top}`, () => Math.ceil(top ** dice.fraction())],
  ]);
}

function build(parts: Part[], index: number): Uint8Array {
  return join(...parts.map(([, make]) => make(index)));
}

function lengthField(dice: Dice, little: boolean): [string, most: number, (value: number) => Uint8Array] {
  const width = dice.pick([1, 2, 2, 2, 3, 4, 4, 4, 8]);
  if (dice.chance(0.12)) return ["varint", Infinity, varint];
  return [`u${width * 8}${little ? "le" : "be"}`, 256 ** width - 1, (value) => integer(value, width, little)];
}

function lengthProtocol(dice: Dice): Part {
  const little = dice.chance(0.45);
  const before = [
    ...(dice.chance(0.4) ? [magicField(dice)] : []),
    ...(dice.chance(0.6) ? headerFields(dice, 3, little) : []),
  ];
  const after = dice.chance(0.4) ? headerFields(dice, 3, little) : [];
  const [fieldName, most, write] = lengthField(dice, little);
  const [trailerName, close] = trailer(dice);
  const counts = dice.pick(
    fieldName === "varint" ? ["body", "rest"] : ["body", "body", "rest", "itself", "all"],
  );
  const [kind, payload] = dice.pick(Object.entries(PAYLOADS));
  const [sizeName, size] = sizes(dice, most - 130);
  const names = [...before.map(([name]) => name), `${fieldName}(${counts})`, ...after.map(([name]) => name)];
  return [[...names, kind, trailerName, sizeName].join(" "), (index) => {
    const [front, back, body] = [build(before, index), build(after, index), payload(dice, size())];
    const rest = back.length + body.length + close(body).length;
    const own = write(0).length;
    const value = { body: body.length, rest, itself: own + rest, all: front.length + own + rest }[counts]!;
    const frame = join(front, write(value), back, body);
    return join(frame, close(frame));
  }];
}

function decimalProtocol(dice: Dice): Part {
  const [kind, payload] = dice.pick(Object.entries(PAYLOADS));
  const [sizeName, size] = sizes(dice, 5000);
  const [name, wrap] = dice.pick<[string, (body: Uint8Array) => Uint8Array]>([
    ["line", (body) => join(`${body.length}\n`, body)],
    ["crlf", (body) => join(`${body.length}\r\n`, body, "\r\n")],
    ["space", (body) => join(`${body.length} `, body)],
    ["netstring", (body) => join(`${body.length}:`, body, ",")],
    ["zeros", (body) => join(String(body.length).padStart(8, "0"), body)],
    ["blanks", (body) => join(String(body.length).padEnd(10), body)],
    ["named", (body) => join(`Content-Length: ${body.length}\r\n\r\n`, body)],
  ]);
  return [`decimal ${name} ${kind} ${sizeName}`, () => wrap(payload(dice, size()))];
}

function markProtocol(dice: Dice): Part {
  const [start, end] = dice.pick([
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
  const isBinary = dice.chance(0.2);
  const marks = join(start, end);
  const binary: Payload = (dice, size) => dice.bytes(size).filter((byte) => !marks.includes(byte));
  const [kind, payload] = isBinary ? ["random", binary] : dice.pick(Object.entries(TEXT_PAYLOADS));
  const [sizeName, size] = sizes(dice, 1000);
  return [
    `marks ${JSON.stringify([start, end])} ${kind} ${sizeName}`,
    () => join(start, payload(dice, size() + 1), end),
  ];
}

function fixedProtocol(dice: Dice): Part {
  const parts = [magicField(dice), ...headerFields(dice, 3, dice.chance(0.5))];
  const kind = dice.pick(["random", "numbers", "letters"]);
  const size = dice.between(4, 120);
  const name = `fixed ${parts.map(([name]) => name).join(" ")} ${kind} ${size}`;
  return [name, (index) => join(build(parts, index), PAYLOADS[kind](dice, size))];
}

/** The stream for a seed. */
export function framedStream(seed: number): Framed {
  const dice = new Dice(seed);
  const share = dice.fraction();
  const protocol = share < 0.72
    ? lengthProtocol
    : share < 0.8
    ? decimalProtocol
    : share < 0.93
    ? markProtocol
    : fixedProtocol;
  const [recipe, make] = protocol(dice);
  const count = Math.round(8 * 25 ** dice.fraction());
  const frames = Array.from({ length: count }, (_, index) => make(index));
  return {
    bytes: join(...frames),
    lengths: frames.map(({ length }) => length),
    recipe: `${count} × ${recipe}`,
  };
}
