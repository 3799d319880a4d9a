/** Makes inputs that hold no messages. */

import { createCipheriv } from "node:crypto";
import { integer, join, Rng } from "./primitives.ts";

/** The programs that slices are taken from, where this machine has them. */
const PROGRAMS = [Deno.execPath(), "/bin/bash", "/bin/ls", "/bin/tar", "/bin/gzip", "/bin/sh"].filter(
  (path) => {
    try {
      return Deno.statSync(path).size > 70_000;
    } catch {
      return false;
    }
  },
);

function executable(rng: Rng, size: number): Uint8Array {
  using file = Deno.openSync(rng.pick(PROGRAMS));
  const bytes = new Uint8Array(size);
  file.seekSync(rng.chance(0.25) ? 0 : rng.between(0, file.statSync().size - size), Deno.SeekMode.Start);
  return bytes.subarray(0, file.readSync(bytes) ?? 0);
}

/** One to three tones and some hiss, loud or quiet, as samples of 8, 16 or 24 bits on one or two channels. */
function audio(rng: Rng, size: number): Uint8Array {
  const width = rng.pick([1, 2, 2, 2, 3]);
  const channels = rng.pick([1, 2]);
  const little = rng.chance(0.85);
  const rate = rng.pick([8000, 16_000, 44_100, 48_000]);
  const tones = Array.from(
    { length: rng.between(1, 3) },
    () => rng.pick([440, 1000, rng.between(50, 3000)]),
  );
  const volume = rng.pick([0.9, 0.5, 0.1, 0.004]);
  const hiss = rng.pick([0, 0, 0.002, 0.1]);
  const half = 256 ** width / 2;
  const bytes = new Uint8Array(size - size % (width * channels));
  for (let at = 0; at < bytes.length; at += width) {
    const time = Math.floor(at / width / channels) / rate;
    const wave = tones.reduce((sum, tone) => sum + Math.sin(2 * Math.PI * tone * time), 0) / tones.length;
    const sample = Math.round(half * volume * (wave + hiss * (rng.fraction() - 0.5)));
    bytes.set(integer(sample + (width === 1 ? half : 2 * half), width, little), at);
  }
  return bytes;
}

/** Nothing but zeros, or zeros with a few other bytes. */
function zeros(rng: Rng, size: number): Uint8Array {
  const share = rng.pick([0, 0, 0.002, 0.05]);
  return Uint8Array.from({ length: size }, () => rng.chance(share) ? rng.between(1, 255) : 0);
}

function encrypted(rng: Rng, size: number): Uint8Array {
  const cipher = createCipheriv("aes-128-cbc", rng.bytes(16), rng.bytes(16));
  return join(cipher.update(new Uint8Array(size)), cipher.final());
}

const KINDS: [string, (rng: Rng, size: number) => Uint8Array][] = [
  ["random", (rng, size) => rng.bytes(size)],
  ["zeros", zeros],
  ["audio", audio],
  ["executable", executable],
  ["encrypted", encrypted],
];

/** The input for a seed, of 64 bytes to 64 KiB. */
export function unframedInput(seed: number): { bytes: Uint8Array; recipe: string } {
  const rng = new Rng(seed);
  const [kind, make] = KINDS[seed % KINDS.length];
  const size = rng.chance(0.3) ? 2 ** rng.between(8, 16) : Math.round(64 * 1024 ** rng.fraction());
  return { bytes: make(rng, size), recipe: `${size} bytes, ${kind}` };
}
