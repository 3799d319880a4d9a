/** Points in time, to the nanosecond, as RFC 3339 text. */

/** Seconds since 1970 in UTC, and the nanoseconds after them. */
export interface Instant {
  seconds: number;
  nanos: number;
}

// The starts of these years, in seconds since 1970.
const YEAR_1_SECONDS = -62_135_596_800;
const YEAR_10000_SECONDS = 253_402_300_800;
const RFC_3339 = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[+-]\d\d:\d\d)$/;

/** A fraction of a second with its point, in 0, 3, 6 or 9 digits. */
export function formatNanos(nanos: number): string {
  return nanos === 0 ? "" : `.${String(nanos).padStart(9, "0").replace(/(000)+$/, "")}`;
}

/** The nanoseconds for the digits after a point. */
export function parseNanos(digits = ""): number {
  return Number(digits.padEnd(9, "0"));
}

/** `2026-01-02T03:04:05.678Z`; undefined outside the years 1 to 9999, or if `nanos` is not part of a second. */
export function formatInstant({ seconds, nanos }: Instant): string | undefined {
  if (!(seconds >= YEAR_1_SECONDS && seconds < YEAR_10000_SECONDS && nanos >= 0 && nanos < 1e9)) {
    return undefined;
  }
  return `${new Date(seconds * 1000).toISOString().slice(0, 19)}${formatNanos(nanos)}Z`;
}

/** Parses RFC 3339 text; undefined if it is not a valid time. */
export function parseInstant(text: string): Instant | undefined {
  const [, clock, fraction, zone] = RFC_3339.exec(text) ?? [];
  // Date would take February 30 for a day in March.
  if (formatInstant({ seconds: Date.parse(`${clock}Z`) / 1000, nanos: 0 }) !== `${clock}Z`) return undefined;
  const instant = { seconds: Date.parse(clock + zone) / 1000, nanos: parseNanos(fraction) };
  return formatInstant(instant) === undefined ? undefined : instant;
}
