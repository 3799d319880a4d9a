/** Makes inputs that hold no messages. */

import { createCipheriv } from "node:crypto";
import { Dice, integer, join } from "./dice.ts";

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

function executable(dice: Dice, size: number): Uint8Array {
  using file = Deno.openSync(dice.pick(PROGRAMS));
  const bytes = new Uint8Array(size);
  file.seekSync(dice.chance(0.25) ? 0 : dice.between(0, file.statSync().size - size), Deno.SeekMode.Start);
  return bytes.subarray(0, file.readSync(bytes) ?? 0);
}

/** One to three tones and some hiss, loud or quiet, as samples of 8, 16 or 24 bits on one or two channels. */
function audio(dice: Dice, size: number): Uint8Array {
  const [width, channels, little] = [dice.pick([1, 2, 2, 2, 3]), dice.pick([1, 2]), dice.chance(0.85)];
  const rate = dice.pick([8000, 16_000, 44_100, 48_000]);
  const tones = Array.from(
    { length: dice.between(1, 3) },
    () => dice.pick([440, 1000, dice.between(50, 3000)]),
  );
  const [volume, hiss] = [dice.pick([0.9, 0.5, 0.1, 0.004]), dice.pick([0, 0, 0.002, 0.1])];
  const half = 256 ** width / 2;
  const bytes = new Uint8Array(size - size % (width * channels));
  for (let at = 0; at < bytes.length; at += width) {
    const time = Math.floor(at / width / channels) / rate;
    const wave = tones.reduce((sum, tone) => sum + Math.sin(2 * Math.PI * tone * time), 0) / tones.length;
    const sample = Math.round(half * volume * (wave + hiss * (dice.fraction() - 0.5)));
    bytes.set(integer(sample + (width === 1 ? half : 2 * half), width, little), at);
  }
  return bytes;
}

/** Nothing but zeros, or zeros with a few other bytes. */
function zeros(dice: Dice, size: number): Uint8Array {
  const share = dice.pick([0, 0, 0.002, 0.05]);
  return Uint8Array.from({ length: size }, () => dice.chance(share) ? dice.between(1, 255) : 0);
}

function encrypted(dice: Dice, size: number): Uint8Array {
  const cipher = createCipheriv("aes-128-cbc", dice.bytes(16), dice.bytes(16));
  return join(cipher.update(new Uint8Array(size)), cipher.final());
}

const KINDS: [string, (dice: Dice, size: number) => Uint8Array][] = [
  ["random", (dice, size) => dice.bytes(size)],
  ["zeros", zeros],
  ["audio", audio],
  ["executable", executable],
  ["encrypted", encrypted],
];

/** The input for a seed, of 64 bytes to 64 KiB. */
export function unframedInput(seed: number): { bytes: Uint8Array; recipe: string } {
  const dice = new Dice(seed);
  const [kind, make] = KINDS[seed % KINDS.length];
  const size = dice.chance(0.3) ? 2 ** dice.between(8, 16) : Math.round(64 * 1024 ** dice.fraction());
  return { bytes: make(dice, size), recipe: `${size} bytes, ${kind}` };
}
