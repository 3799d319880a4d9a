// For each format, another program that compresses (`pack`) and decompresses (`unpack`) it.

import { outputOf, python } from "../../support/peers.ts";

const inPython = (expression) => (stdin) =>
  python(`import zlib\ndata = sys.stdin.buffer.read()\nout(${expression})`, { stdin });
const byProgram = (name, ...args) => (stdin) => outputOf(name, args, { stdin });

/** Tests compress the same inputs again and again, and each time would start a program. */
function remembered(pack) {
  const packed = new Map();
  return (input) => packed.get(input) ?? packed.set(input, pack(input)).get(input);
}

export const PEERS = {
  gzip: { need: "gzip", pack: byProgram("gzip"), unpack: byProgram("gzip", "-d") },
  zlib: { need: "python", pack: inPython("zlib.compress(data)"), unpack: inPython("zlib.decompress(data)") },
  deflate: {
    need: "python",
    pack: inPython("zlib.compress(data)[2:-4]"),
    unpack: inPython("zlib.decompress(data, -15)"),
  },
  brotli: { need: "brotli", pack: byProgram("brotli", "-5"), unpack: byProgram("brotli", "-d") },
  zstd: { need: "zstd", pack: byProgram("zstd"), unpack: byProgram("zstd", "-d") },
  lz4: { need: "lz4", pack: byProgram("lz4", "-B4"), unpack: byProgram("lz4", "-d") },
};
for (const peer of Object.values(PEERS)) peer.pack = remembered(peer.pack);
