/** The options that several commands have. Each means the same in every command. */

import { UsageError } from "../core/errors.ts";
import { formatLimit, LIMITS, type Limits, limitsWith } from "../core/limits.ts";
import type { Pipeline } from "../engine/pipeline/compile.ts";
import { type Address, formatAddress } from "../io/net/address.ts";
import type { TlsOptions } from "../io/net/socket.ts";
import { FORMATS, type PrintOptions } from "../output/printer.ts";
import type { Settings } from "../session/settings.ts";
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

/** For commands that send messages of their own. */
export const SENT_OPTIONS = {
  "show-sent": { help: "also show what framecat sends; that is never counted or matched" },
} as const satisfies Options;

/** For commands that bind an address. */
export const SERVER_OPTIONS = {
  "idle": { value: TIME, help: "forget a UDP peer after this much silence (60s)" },
  "client-ca": { value: FILE, help: "TLS: demand a certificate from this issuer of each client" },
} as const satisfies Options;

/** For commands that connect to a server. */
export const CLIENT_OPTIONS = {
  "ca": { value: FILE, help: "TLS: trust this certificate, or the server's own self-signed one" },
  "insecure": { help: "TLS: do not verify the server" },
  "sni": { value: text("NAME"), help: "TLS: the server's name, if it is not the address's host" },
} as const satisfies Options;

/** For either end of TLS. */
export const TLS_OPTIONS = {
  "cert": { value: FILE, help: "TLS: the certificate that we show; without one, a listener makes its own" },
  "key": { value: FILE, help: "TLS: its private key, if that is not in the same file" },
  "alpn": { value: text("LIST"), help: "TLS: the protocols to offer, such as h2,http/1.1" },
} as const satisfies Options;

/** For commands that are a server and a client at once. */
export const UPSTREAM_OPTIONS = {
  "client-cert": { value: FILE, help: "TLS: the certificate to show the upstream server" },
  "client-key": { value: FILE, help: "TLS: its private key" },
} as const satisfies Options;

/** For commands that may have to wait for their server. */
export const WAIT_OPTIONS = {
  "wait": { value: TIME, help: "try to connect for this long, until the server is up" },
} as const satisfies Options;

/** The value of `--idle` if it is not given. */
export const DEFAULT_IDLE_MS = 60_000;

type TlsValues = Partial<
  Values<typeof SERVER_OPTIONS & typeof CLIENT_OPTIONS & typeof TLS_OPTIONS & typeof UPSTREAM_OPTIONS>
>;

/** The addresses at which a command is the server and the client. */
interface CommandAddresses {
  listens?: Address;
  connects?: Address;
}

/** Refuses a TLS option for a plain address, since the user would think that the traffic is encrypted. */
function checkTlsOptions(values: TlsValues, { listens, connects }: CommandAddresses): void {
  const ours = listens ?? connects;
  const ends: [Address | undefined, (keyof TlsValues)[]][] = [
    [ours, ["cert", "key"]],
    [listens, ["client-ca"]],
    [connects, ["ca", "insecure", "sni", "client-cert", "client-key"]],
    [connects?.transport === "tls" ? connects : ours, ["alpn"]],
  ];
  for (const [address, names] of ends) {
    const name = names.find((name) => values[name]);
    if (name === undefined || address?.transport === "tls") continue;
    if (address === undefined) {
      throw new UsageError(`--${name} is for a ${listens ? "client" : "server"}, and this is none`);
    }
    throw new UsageError(
      `--${name} is for TLS, and ${formatAddress(address)} is plain; write tls://HOST:PORT${
        listens && connects ? ", or give --starttls" : ""
      }`,
    );
  }
  if (values.key && !values.cert) throw new UsageError("--key needs --cert");
  if (values["client-key"] && !values["client-cert"]) {
    throw new UsageError("--client-key needs --client-cert");
  }
}

/** The TLS options. A command that only connects shows `--cert` to its server. `spoken` builds what we send. */
export function tlsOptions(values: TlsValues, ends: CommandAddresses, spoken?: Pipeline): TlsOptions {
  checkTlsOptions(values, ends);
  const { ca, insecure, sni, cert, key } = values;
  const ours = ends.listens
    ? { cert, key, clientCert: values["client-cert"], clientKey: values["client-key"] }
    : { clientCert: cert, clientKey: key };
  return {
    ca,
    insecure,
    sni,
    alpn: (values.alpn ?? spoken?.definitions[0].protocol?.probe?.alpn)?.split(","),
    clientCa: values["client-ca"],
    ...ours,
  };
}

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
