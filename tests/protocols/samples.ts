// What the tests of the web stages share.

import { framecat } from "../support/cli.ts";
import { bytes, hex } from "../support/decode.ts";
import { fixture, outputOf, PYTHON } from "../support/peers.ts";

const picture = (name) => Deno.readFileSync(fixture(`web/${name}.jpg`));

/** Pictures that libjpeg wrote. */
export const PICTURES = {
  plain: picture("plain"),
  thumbnail: picture("thumbnail"),
  progressive: picture("progressive"),
  restarts: picture("restarts"),
};

/** The messages and problems that `framecat decode` gives for one of the files in `fixtures/web`. */
export const decodeFile = (name, ...args) =>
  framecat(["decode", fixture(`web/${name}`), "-o", "json", ...args]);

/** Bytes as `outline` shows them. */
export const shown = (content) => ({ $hex: content.toHex() });

/** How `outline` shows a message without a body. */
export const NO_BODY = { $hex: "" };

/** The words that run one of the Python peers. */
export const peer = (name, ...args) => [PYTHON, "-B", fixture(`web/${name}_peer.py`), ...args];

/** The steps of a conversation that a peer holds with itself. */
export async function recorded(name, ...args) {
  const [command, ...rest] = peer(name, "record", ...args);
  return JSON.parse(new TextDecoder().decode(await outputOf(command, rest)));
}

/** All that one side sent. */
export function sentBy(dir, steps) {
  return bytes(
    ...steps.filter((step) => ("s2c" in step) === (dir === "s2c")).map((step) => step.s2c ?? step),
  );
}

/** An HTTP/2 frame. */
export function frame(type, flags, stream, ...parts) {
  const payload = bytes(...parts);
  const digits = (value, width) => value.toString(16).padStart(width * 2, "0");
  return bytes(hex(digits(payload.length, 3)), [type, flags], hex(digits(stream, 4)), payload);
}

/** One chunk of a chunked body. */
export function chunk(content) {
  return bytes(`${bytes(content).length.toString(16)}\r\n`, content, "\r\n");
}

/** What an HTTP/2 client sends first. */
export const PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";

/** An HPACK block of short fields, each a literal that is not indexed. */
export function headerBlock(fields) {
  return bytes(
    ...Object.entries(fields).flatMap(([name, value]) => [[0, name.length], name, [value.length], value]),
  );
}
