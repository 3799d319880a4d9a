/** The options that several commands have. Each means the same in every command. */

import { UsageError } from "../core/errors.ts";
import { formatLimit, LIMITS, type Limits, limitsWith } from "../core/limits.ts";
import { FORMATS, type PrintOptions } from "../output/printer.ts";
import type { Settings } from "../session/settings.ts";
import type { SENT_OPTIONS } from "./network_options.ts";
import {
  choice,
  FILE,
  type Options,
  SIZE,
  text,
  TIME,
  type Values,
  type ValueType,
  wholeNumber,
} from "./options.ts";

const LIMIT_NAMES = Object.keys(LIMITS) as (keyof Limits)[];

export const PIPELINE: ValueType<string> = text("PIPELINE", "stage");
export const EXPRESSION: ValueType<string> = text("EXPR");

export const LIMIT_OPTIONS = Object.fromEntries(LIMIT_NAMES.map((name) => {
  const { unit, help, default: value } = LIMITS[name];
  return [`max-${name}`, {
    value: unit === "bytes" ? SIZE : wholeNumber(1),
    help: `${help} (${formatLimit(name, value)})`,
  }];
})) as Record<`max-${keyof Limits}`, { value: ValueType<number>; help: string }>;

/** For every command that shows messages. */
export const WATCH_OPTIONS = {
  "as": { value: PIPELINE, help: "how to read the bytes, or @FILE for a pipeline kept in a file (auto)" },
  "client-as": { value: PIPELINE, help: "like --as, for what the client sends" },
  "server-as": { value: PIPELINE, help: "like --as, for what the server sends" },
  "output": { short: "o", value: choice(FORMATS), help: `${FORMATS.join(", ")} (pretty)` },
  "fields": {
    value: text("PATH,..."),
    help: "show only these, such as time,value.speed; the columns of -o csv",
  },
  "changes": { help: "show only what differs from the last message of the same kind" },
  "stats": { help: "at the end, show each operation's count, errors and latency, slowest first" },
  "infer": { help: "at the end, work out the fields of undecoded messages, and show a draft struct" },
  "full": { help: "show long bodies and results whole" },
  "explain": { help: "show each field beside its bytes, and what auto weighed" },
  "quiet": { short: "q", help: "print no messages, only problems and the summary" },
  "web": {
    value: { ...wholeNumber(0, 65535), name: "PORT" },
    implied: "0",
    help: "also show the records in a browser, live; the page is served on loopback",
  },
  "html": { value: FILE, help: "also write the page of --web as one file, with the traffic inside" },
  "save": { value: text("DIR", "folder"), help: "also write each message to a file of its own" },
  "write": {
    short: "w",
    value: FILE,
    help: "also record the traffic as pcapng: all of it, whatever --where hides",
  },
  "only-matching": { help: "let -w keep only the connections in which a record is shown" },
  "force": { help: "let -w or --html overwrite a file" },
  "rotate": { value: SIZE, help: "begin a new recording file at this size" },
  "keep": { value: wholeNumber(1), help: "with --rotate, keep only the last N files" },
  "where": { value: EXPRESSION, help: "show only the records for which this holds" },
  "since": {
    value: text("WHEN"),
    help: "show only the records from this time on: 16:30, a date and time, or +90s",
  },
  "until": { value: text("WHEN"), help: "show only the records before this time" },
  "expect": { value: EXPRESSION, repeat: true, help: "succeed as soon as each has been matched, in order" },
  "count": { short: "n", value: wholeNumber(1), help: "stop after N messages" },
  "timeout": { value: TIME, help: "stop after this time (with --expect on a socket, 10s)" },
  "junit": { value: FILE, help: "write the result as a JUnit report" },
  ...LIMIT_OPTIONS,
} as const satisfies Options;

/** The limits that the `--max-` options give. */
export function limitsOf(values: Values<typeof LIMIT_OPTIONS>): Limits {
  return limitsWith(Object.fromEntries(LIMIT_NAMES.map((name) => [name, values[`max-${name}`]])));
}

function pipelinesOf(values: Values<typeof WATCH_OPTIONS>): Settings["pipelines"] {
  return { c2s: values["client-as"] ?? values.as, s2c: values["server-as"] ?? values.as };
}

function printOptionsOf(values: Values<typeof WATCH_OPTIONS>): PrintOptions {
  const { output: format = "pretty", full, quiet, explain, fields, changes, stats, infer } = values;
  if ((fields || changes) && (format === "hex" || format === "raw")) {
    throw new UsageError(
      `--${fields ? "fields" : "changes"} cannot be used with -o ${format}, which shows bytes`,
    );
  }
  return {
    format,
    full,
    quiet,
    explain,
    fields,
    changes,
    stats,
    infer: infer ? pipelinesOf(values) : undefined,
  };
}

/** A session's settings. */
export function settingsOf(
  values: Values<typeof WATCH_OPTIONS> & Partial<Values<typeof SENT_OPTIONS>>,
): Settings {
  const { write: path, force, rotate, keep, explain, save, where, expect, count, timeout, junit } = values;
  if (path === "-") throw new UsageError("-w needs the name of a file, since stdout is for the messages");
  const { web: port, html } = values;
  if (html === "-") throw new UsageError("--html needs the name of a file, since stdout is for the messages");
  if (rotate !== undefined && path === undefined) throw new UsageError("--rotate needs -w FILE");
  if (keep !== undefined && rotate === undefined) throw new UsageError("--keep needs --rotate SIZE");
  const { since, until, "only-matching": onlyMatching } = values;
  if (onlyMatching && (path === undefined || rotate !== undefined || !(where || since || until))) {
    throw new UsageError("--only-matching needs -w FILE without --rotate, and --where, --since or --until");
  }
  return {
    pipelines: pipelinesOf(values),
    limits: limitsOf(values),
    print: printOptionsOf(values),
    record: path === undefined ? undefined : { path, force, rotate, keep },
    onlyMatching: onlyMatching ? path : undefined,
    viewer: port === undefined && html === undefined
      ? undefined
      : { port, path: html, force, pipelines: pipelinesOf(values) },
    showSent: values["show-sent"] ?? false,
    ...{ explain, save, where, since, until, expect, count, timeout, junit },
  };
}
