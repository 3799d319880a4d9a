/** Alerts, with which a side reports a failure or says that it is done. */

import { alertName } from "./names.ts";

/** The alerts that are part of an orderly close. */
const CLOSE_NOTIFY = 0;
const USER_CANCELED = 90;

const LEVELS = [undefined, "warning", "fatal"];

export type Alert = { level: string; code: number; name: string };

/** The alert that is a record's whole content; undefined if it is none, or is encrypted. */
export function readAlert(content: Uint8Array): Alert | undefined {
  const [level, code] = [LEVELS[content[0]], content[1]];
  return content.length === 2 && level ? { level, code, name: alertName(code) } : undefined;
}

export function isFailure({ code }: Alert): boolean {
  return code !== CLOSE_NOTIFY && code !== USER_CANCELED;
}
