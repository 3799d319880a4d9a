/** The table of field cases: what `auto` or a diagnosis must find out about each. */

import { AUTO_CASES } from "./auto_cases.ts";
import type { FieldCase } from "./case.ts";
import { DIAGNOSIS_CASES } from "./diagnosis_cases.ts";

/** Every row. Those that a diagnosis answers have the pipeline that was given in `as`. */
export const CASES: FieldCase[] = [...AUTO_CASES, ...DIAGNOSIS_CASES];
