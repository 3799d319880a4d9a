/** Recognises integers that count or tell the time. */

import { type Meaning, readDistances, readUnsigned, rowsOf, type Sampled, type Span } from "./fields.ts";
import { mean, median, numbersOf, rangeOf, share, stepsOf, wrapAround } from "./statistics.ts";
import { TIME_UNITS, unixUnitOf } from "./value_priors.ts";

/** This share of the steps must agree. The others may be restarts, or messages that were reordered or not kept. */
const MIN_SHARE = 0.9;

/** The greatest usual step of a counter that other kinds of message advance too. */
const MAX_SHARED_STEP = 16;

/** The leading digits of the intervals that programs choose: 10, 20, 25, 40 or 50 ms, and a 30th or 60th of a second. */
const ROUND_INTERVALS = [1, 5 / 3, 2, 2.5, 10 / 3, 4, 5, 10];

function isRound(interval: number): boolean {
  const digits = interval / 10 ** Math.floor(Math.log10(interval));
  return ROUND_INTERVALS.some((round) => Math.abs(digits / round - 1) < 0.03);
}

function describeSteps(steps: Float64Array): string {
  const usual = median(steps);
  const steady = share(steps, (step) => step === usual);
  if (usual === 0) return "goes up now and then";
  const goes = `goes ${usual > 0 ? "up" : "down"} by`;
  if (steady < 0.5) return `${goes} about ${Math.abs(usual)}`;
  return `${goes} ${Math.abs(usual)}${steady < 1 ? ` in ${Math.floor(100 * steady)}% of steps` : ""}`;
}

/** The unit in which the steps add up to the time that has passed, in each quarter of the messages. */
function unitOfArrival(
  steps: Float64Array,
  messages: readonly Sampled[],
): typeof TIME_UNITS[number] | undefined {
  const rates = [0, 1, 2, 3].map((quarter) => {
    const [from, to] = [quarter, quarter + 1].map((edge) => Math.floor(edge * steps.length / 4));
    const passed = (messages[to].seconds ?? NaN) - (messages[from].seconds ?? NaN);
    return steps.subarray(from, to).reduce((sum, step) => sum + step, 0) / passed;
  });
  return TIME_UNITS.find(({ perSecond }) =>
    share(rates, (rate) => Math.abs(rate / perSecond - 1) < 0.3) > 0.7
  );
}

function asDate(messages: readonly Sampled[], span: Span, rises: boolean, step: number): Meaning | undefined {
  const values = numbersOf(messages, ({ bytes }) => readUnsigned(bytes, span));
  const middle = median(values);
  const unit = unixUnitOf(middle);
  if (!unit || share(values, (value) => unixUnitOf(value) === unit) < MIN_SHARE) return undefined;
  // Too many numbers of 32 or 64 bits are dates in seconds or nanoseconds for that alone to be evidence.
  const isNow =
    share(messages, ({ seconds = NaN }) => Math.abs(middle / unit.perSecond - seconds) < 86_400) > 0.5;
  const isTicking = rises && step / unit.perSecond <= 3600;
  if ((unit.name === "s" || unit.name === "ns") && !isNow && !isTicking) return undefined;
  const date = new Date(middle / unit.perSecond * 1000).toISOString().slice(0, 16).replace("T", " ");
  const evidence = `as ${unit.word} since 1970, about ${date} UTC`;
  return { role: "time", name: `unix_${unit.name}`, evidence };
}

/** The meaning of an integer that varies, if it is a counter or a time. */
export function sequenceMeaning(messages: readonly Sampled[], span: Span): Meaning | undefined {
  const distances = readDistances(rowsOf(messages), span);
  const steps = stepsOf(distances).map((step) => wrapAround(step, 256 ** span.width));
  const evidence = describeSteps(steps);
  const usual = median(steps);
  const counter: Meaning = { role: "counter", name: "counter", evidence };
  if (Math.abs(usual) === 1 && share(steps, (step) => step === usual) > MIN_SHARE) return counter;

  const rises = share(steps, (step) => step >= 0) > MIN_SHARE &&
    steps.filter((step) => step > 0).length >= 3 &&
    mean(steps, Math.sign) > 0.8 * share(steps, (step) => step !== 0);
  const date = asDate(messages, span, rises, usual);
  if (date) return rises ? { ...date, evidence: `${evidence}; ${date.evidence}` } : date;
  if (!rises) {
    const { min, max } = rangeOf(distances);
    const isPermuted = messages.length >= 16 && new Set(distances).size === messages.length &&
      max - min < 1.1 * messages.length;
    return isPermuted
      ? { ...counter, evidence: "takes each value of a range once, out of order" }
      : undefined;
  }

  const unit = span.width > 1 ? unitOfArrival(steps, messages) : undefined;
  if (unit) {
    return {
      role: "time",
      name: `time_${unit.name}`,
      evidence: `${evidence}, as the ${unit.word} between arrivals do`,
    };
  }
  const near = steps.filter((step) => Math.abs(step - usual) <= usual / 2);
  const isSteady = share(steps, (step) => step === usual) > MIN_SHARE;
  const isRegular = isSteady || (near.length > 0.7 * steps.length && isRound(mean(near, Number)));
  if (span.width >= 4 && usual >= 5 && isRegular) {
    return { role: "time", name: "time", evidence: `${evidence}, like a clock of milliseconds or finer` };
  }
  const alwaysMoves = share(steps, (step) => step > 0) > MIN_SHARE;
  const isShared = usual <= MAX_SHARED_STEP && share(steps, (step) => step === 1) > 0.1;
  return alwaysMoves && (isSteady || isShared) ? counter : undefined;
}
