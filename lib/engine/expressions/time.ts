/** Times as people write them, for expressions and for `--since` and `--until`. */

/** A time in a zone, or in the local one that `pretty` shows. Without a date, it stands for that time on any day. */
export interface TimeLiteral {
  /** Microseconds since 1970 or since midnight, on the clocks of its zone. */
  clock: number;
  hasDate: boolean;
  /** How far the zone is ahead of UTC, in microseconds, if one is named. */
  zone: number | undefined;
  /** The length of its last unit: a minute for `16:30`. */
  precision: number;
}

/** Ends the sentence "Expected …". */
export const TIME_EXAMPLES = 'a time such as "16:30", "2026-12-25 16:30:05" or "2026-12-25T16:30:05.25Z"';

const [SECOND, MINUTE, HOUR, DAY] = [1e6, 60e6, 3600e6, 86_400e6];

const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ] *|$)/i;
const CLOCK = /^(\d\d?)(?::([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,9}))?)?)?/;
const ZONE = /^ *(?:(Z|UTC|GMT)|([+-])([01]\d)(?::?([0-5]\d))?)?$/i;

/** Undefined for text that is no time, such as the 30th of February. */
export function parseTime(text: string): TimeLiteral | undefined {
  const [datePart = "", date] = DATE.exec(text = text.trim()) ?? [];
  const [clockPart = "", hours = "0", minutes, seconds, fraction] = CLOCK.exec(text.slice(datePart.length)) ??
    [];
  const [zonePart, utc, sign, zoneHours, zoneMinutes = 0] =
    ZONE.exec(text.slice(datePart.length + clockPart.length)) ?? [];
  const midnight = new Date(date ?? 0);
  if (zonePart === undefined || (date ?? minutes) === undefined || Number(hours) > 23) return undefined;
  if (date !== undefined && !midnight.toJSON()?.startsWith(date)) return undefined;
  const microseconds = Number((fraction ?? "").padEnd(6, "0").slice(0, 6));
  const units = [
    DAY,
    clockPart && HOUR,
    minutes && MINUTE,
    seconds && SECOND,
    fraction && SECOND / 10 ** fraction.length,
  ];
  return {
    clock: midnight.getTime() * 1000 + Number(hours) * HOUR + Number(minutes ?? 0) * MINUTE +
      Number(seconds ?? 0) * SECOND + microseconds,
    hasDate: date !== undefined,
    zone: utc
      ? 0
      : sign
      ? Number(`${sign}1`) * (Number(zoneHours) * HOUR + Number(zoneMinutes) * MINUTE)
      : undefined,
    precision: Number(units.findLast(Boolean)),
  };
}

/** The microseconds by which a time is later than a literal. */
export function timeAfter(time: number, { clock, hasDate, zone }: TimeLiteral): number {
  const onClock = time + (zone ?? -new Date(time / 1000).getTimezoneOffset() * MINUTE);
  return (hasDate ? onClock : onClock % DAY) - clock;
}

/** Whether a time is within the day, minute or other unit that a literal names. */
export function isWithin(time: number, literal: TimeLiteral): boolean {
  const after = timeAfter(time, literal);
  return after >= 0 && after < literal.precision;
}
