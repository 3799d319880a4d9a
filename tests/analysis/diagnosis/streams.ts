// Seeded streams for measuring hints. They are built here, with none of framecat's encoders.

import { seededRandom } from "../../../lib/core/random.ts";
import { bytes } from "../../support/decode.ts";

const zlib = process.getBuiltinModule("node:zlib");

const WORDS = "the quick brown fox naïve café GET status error 42 1000 ok sensor\r\n value\n".split(" ");

/** The size and byte order of each length. */
export const LENGTHS = {
  u8: [1],
  u16be: [2],
  u16le: [2, true],
  u24le: [3, true],
  u32be: [4],
  u32le: [4, true],
  u64be: [8],
  u64le: [8, true],
};

function integer(value, [width, little]) {
  const digits = Array.from({ length: width }, (_, place) => Math.floor(value / 256 ** place) % 256);
  return little ? digits : digits.reverse();
}

export class StreamGenerator {
  constructor(seed) {
    this.random = seededRandom(seed);
  }

  below = (limit) => Math.floor(this.random() * limit);
  pick = (choices) => choices[this.below(choices.length)];
  noise = (size) => Uint8Array.from({ length: size }, () => this.below(256));
  text = (size) => Array.from({ length: Math.ceil(size / 6) }, () => this.pick(WORDS)).join(" ");
  json = (size) =>
    JSON.stringify({ id: this.below(1000), inner: { text: this.text(size / 2) }, list: [1, 2] });

  /** Each kind of payload: the stages that read it, and how to make about `size` bytes of it. */
  payloads = [
    [[], this.noise],
    [[], this.text],
    [["text"], this.text],
    [[], this.json],
    [["json"], this.json],
    [["gzip", "json"], (size) => zlib.gzipSync(this.json(size))],
    [
      [],
      (size) =>
        bytes(...Array.from({ length: Math.ceil(size / 4) }, () => integer(this.below(300), [4, true]))),
    ],
    [[], (size) => this.noise(size).map((byte) => byte < 200 ? 0 : byte - 200)],
  ];

  /** A framed stream whose lengths count `extra` bytes more than their payloads, and the stages after its framer. */
  stream(framer, frames, extra = 0) {
    const [stages, make] = this.pick(this.payloads);
    const maxSize = framer === "u8" ? 120 : this.pick([30, 300, 3000]);
    const parts = Array.from({ length: frames }, () => {
      const payload = bytes(make(4 + this.below(maxSize)));
      return bytes(integer(payload.length + extra, LENGTHS[framer]), payload);
    });
    return { stages, input: bytes(...parts) };
  }
}
