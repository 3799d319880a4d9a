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
  const covariance = (lag: number) =>
    values.reduce((sum, value, at) => at < lag ? sum : sum + (value - mean) * (values[at - lag] - mean), 0);
  // The autocorrelations at lags 1 and 2.
  const r1 = covariance(1) / covariance(0);
  const r2 = covariance(2) / covariance(0);
  return r1 > -0.4 && (r1 ** 2 + r2 ** 2 - 2 * r1 ** 2 * r2) / (1 - r1 ** 2) > 0.7;
}

/** Whether the bytes look like uncompressed audio: a smooth wave, or the near silence of unsigned 8-bit values. */
export function isAudio(bytes: Uint8Array): boolean {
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
