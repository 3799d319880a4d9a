/** `--junit`: a run as the XML that CI systems display. */

import { escapeControls } from "../../core/escape.ts";
import type { ExpectationsOutcome } from "../verdict.ts";

/** Why a run failed: one line, and the whole explanation as text or lines. */
export interface JunitFailure {
  message: string;
  details: string | readonly string[];
}

/** What is known of a finished run. */
export interface JunitRun {
  name: string;
  seconds: number;
  expectations?: Pick<ExpectationsOutcome, "texts" | "met">;
  failure?: JunitFailure;
}

export interface TestCase {
  name: string;
  outcome?: JunitFailure | "skipped";
}

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

/** XML has no way at all to write most control characters, U+FFFE, U+FFFF or half a surrogate pair. */
function xml(text: string): string {
  return escapeControls(text.toWellFormed()).replace(
    /[&<>"\ufffe\uffff]/g,
    (char) => ENTITIES[char] ?? "\ufffd",
  );
}

/** A case for each expectation, and one for the run itself if no expectation can carry its result. */
function casesOf({ name, expectations, failure }: JunitRun): TestCase[] {
  const { texts = [], met = 0 } = expectations ?? {};
  const unmet = failure ?? { message: "The expectation was not met", details: [] };
  const cases = texts.map((text, index): TestCase => ({
    name: texts.length > 1 ? `${index + 1}. ${text}` : text,
    outcome: index < met ? undefined : index === met ? unmet : "skipped",
  }));
  if (cases.length === 0 || (failure && met === cases.length)) cases.push({ name, outcome: failure });
  return cases;
}

function bodyOf({ outcome }: TestCase): string {
  if (outcome === undefined) return "";
  if (outcome === "skipped") return '<skipped message="An earlier expectation was not met"/>';
  const details = [outcome.details].flat().flatMap((text) => text.split("\n")).map(xml).join("\n");
  return `<failure message="${xml(outcome.message)}">${details}</failure>`;
}

/** The report, which is valid XML whatever peers sent. */
export function junitReport(run: JunitRun, cases: readonly TestCase[] = casesOf(run)): string {
  const failures = cases.filter(({ outcome }) => typeof outcome === "object").length;
  const skipped = cases.filter(({ outcome }) => outcome === "skipped").length;
  const totals = `tests="${cases.length}" failures="${failures}" errors="0" time="${run.seconds.toFixed(3)}"`;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="framecat" ${totals}>`,
    `  <testsuite name="${xml(run.name)}" ${totals} skipped="${skipped}">`,
    ...cases.map((testCase) =>
      `    <testcase classname="${xml(run.name)}" name="${xml(testCase.name)}">${bodyOf(testCase)}</testcase>`
    ),
    "  </testsuite>",
    "</testsuites>",
    "",
  ].join("\n");
}
