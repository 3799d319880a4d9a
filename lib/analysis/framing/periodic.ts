/** Recognises audio and other periodic data. It has no messages, but is regular enough to pass for frames. */

import { equalBytes, indexOfBytes, viewOf } from "../../core/bytes.ts";

const AUDIO_WINDOW_BYTES = 4096;
const PERIOD_WINDOW_BYTES = 8192;

/** Ways to read the most significant 8 or 16 bits of PCM values: where the first is, their distance, their order. */
const PCM_LAYOUTS: [at: number, stride: number, little: boolean][] = [
  [0, 1, false],
  [0, 2, true],
  [0, 2, false],
  [1, 3, true],
  [0, 4, true],
  [2, 4, true],
];

/** Whether the two values before each one predict over 70% of the variance, and values do not just alternate. */
function isSmooth(values: number[]): boolean {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  let variance = 0, covariance1 = 0, covariance2 = 0;
  for (let at = 0, last = 0, beforeLast = 0; at < values.length; at++) {
    const deviation = values[at] - mean;
    variance += deviation * deviation;
    covariance1 += deviation * last;
    covariance2 += deviation * beforeLast;
    beforeLast = last;
    last = deviation;
  }
  // The autocorrelations at lags 1 and 2.
  const r1 = covariance1 / variance;
  const r2 = covariance2 / variance;
  return r1 > -0.4 && (r1 ** 2 + r2 ** 2 - 2 * r1 ** 2 * r2) / (1 - r1 ** 2) > 0.7;
}

/** Caches {@linkcode isAudio}, which is asked of one sample for each candidate. */
const audioSamples = new WeakMap<Uint8Array, boolean>();

/** Whether the bytes look like uncompressed audio: a smooth wave, or the near silence of unsigned 8-bit values. */
export function isAudio(bytes: Uint8Array): boolean {
  if (!audioSamples.has(bytes)) audioSamples.set(bytes, looksLikeAudio(bytes));
  return audioSamples.get(bytes)!;
}

function looksLikeAudio(bytes: Uint8Array): boolean {
  const view = viewOf(bytes);
  const isSilence = bytes.subarray(0, AUDIO_WINDOW_BYTES).every((byte) => Math.abs(byte - 0x80) < 8);
  return isSilence || PCM_LAYOUTS.some(([first, stride, little]) => {
    const values: number[] = [];
    for (let at = first; at + 2 <= Math.min(bytes.length, AUDIO_WINDOW_BYTES); at += stride) {
      values.push(stride === 1 ? bytes[at] : view.getInt16(at, little));
    }
    // Long stretches of different kinds of data are smooth as a whole, so a short stretch must be smooth too.
    return isSmooth(values) &&
      (values.length < 512 || isSmooth(values.slice(0, 256)) || isSmooth(values.slice(-256)));
  });
}

/** Whether the first few thousand bytes are one stretch again and again. */
export function isPeriodic(bytes: Uint8Array): boolean {
  const first = bytes.subarray(0, PERIOD_WINDOW_BYTES);
  const period = indexOfBytes(first, first.subarray(0, 64), 1);
  return period > 0 && period < first.length / 2 &&
    equalBytes(first.subarray(period), first.subarray(0, -period));
}
