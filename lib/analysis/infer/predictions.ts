/**
 * Values that need not be written, because they repeat an earlier row's. Neighbouring fields often change together, or
 * one follows from the other. If only a single wide field could profit from that, they would be taken for one.
 */

import { type Series, seriesBits, subsetBits } from "./code_length.ts";
import type { Rows } from "./fields.ts";

/** For each row, the earlier row whose value it is expected to have, or -1. */
export type Prediction = Int16Array;

/** How many bytes before a field may predict it. */
const CONTEXT_WIDTHS = [1, 2, 4];

/** The cost of saying which prediction is used. */
const PREDICTION_BITS = 4;

/** A rough cost of a value that is not predicted, by which the predictions are ranked. */
const MISS_BITS = 4;

/**
 * The predictions for a field at `offset`. It keeps its value: always, or while the bytes before it keep theirs. Or it
 * has the value that it had when those bytes were last the same.
 */
export function predictionsAt(rows: Rows, offset: number): Prediction[] {
  const predictions = [new Int16Array(rows.length).map((_, i) => i - 1)];
  for (const width of CONTEXT_WIDTHS.filter((width) => width <= offset)) {
    const lastSeen = new Map<number, number>();
    const same = new Int16Array(rows.length);
    for (let i = 0; i < rows.length; i++) {
      let context = 0;
      for (let at = offset - width; at < offset; at++) context = context << 8 | rows[i][at];
      same[i] = lastSeen.get(context) ?? -1;
      lastSeen.set(context, i);
    }
    if (lastSeen.size === 1 || lastSeen.size === rows.length) continue;
    predictions.push(same, same.map((row, i) => row === i - 1 ? row : -1));
  }
  return predictions;
}

/** The cost of a series, given one of its values, with the help of the best prediction if that is less. */
export function predictedBits(series: Series, predictions: Prediction[]): number {
  const { values, ulps } = series;
  const plain = seriesBits(series);
  let best: { prediction: Prediction; hits: number; bits: number } | undefined;
  let mostSaved = PREDICTION_BITS;
  for (const prediction of predictions) {
    let tries = 0, hits = 0;
    for (let i = 0; i < values.length; i++) {
      if (prediction[i] < 0) continue;
      tries++;
      if (values[i] === values[prediction[i]]) hits++;
    }
    const bits = PREDICTION_BITS + subsetBits(hits, tries);
    if (bits >= plain || hits * MISS_BITS - bits <= mostSaved) continue;
    mostSaved = hits * MISS_BITS - bits;
    best = { prediction, hits, bits };
  }
  if (best === undefined) return plain;

  const left = values.length - best.hits;
  const missed = { ...series, values: new Float64Array(left), ulps: ulps && new Int16Array(left) };
  for (let i = 0, next = 0; i < values.length; i++) {
    if (best.prediction[i] >= 0 && values[i] === values[best.prediction[i]]) continue;
    if (ulps) missed.ulps![next] = ulps[i];
    missed.values[next++] = values[i];
  }
  return Math.min(plain, best.bits + seriesBits(missed));
}
