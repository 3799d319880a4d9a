import { UsageError } from "../core/errors.ts";
import { parseExpression } from "../engine/expressions/expression.ts";
import type { TlsOptions } from "../io/net/socket.ts";
import { REGISTRY } from "../registry.ts";
import type { Check } from "../session/check/attempt.ts";
import { runChecks } from "../session/check/run.ts";
import { type CheckTarget, parseCheckTarget } from "../session/check/target.ts";
import { schemesIn } from "../session/service_url.ts";
import { compilePipeline } from "../streams/pipelines.ts";
import { defineCommand, requirePositionals } from "./command.ts";
import { CLIENT_OPTIONS, TLS_OPTIONS, tlsOptions } from "./network_options.ts";
import { choice, FILE, TIME } from "./options.ts";
import { EXPRESSION } from "./shared_options.ts";

const DEFAULT_TIMEOUT_MS = 30_000;

/** Loads what a target needs, so that a mistake in a file shows before any waiting. */
async function prepare(
  target: CheckTarget,
  tls: TlsOptions,
  expressions: Check["expressions"],
): Promise<Check> {
  const { name, protocol } = target.url?.definition ?? {};
  const { load, alpn } = protocol?.probe ?? {};
  if (target.address.transport === "tls") (await import("../io/net/tls/client.ts")).prepareClient(tls);
  // Only an expectation looks into a payload.
  const stages = expressions.length > 0 ? `${name} | auto` : name!;
  const pipeline = await compilePipeline(load === undefined ? "lines" : stages);
  const probe = (await load?.())?.probe;
  return {
    ...target,
    probe,
    pipeline,
    expressions,
    tls: { ...tls, alpn: tls.alpn ?? (alpn ? [alpn] : undefined) },
  };
}

export const command = defineCommand({
  name: "check",
  summary: "Wait until services are ready, by speaking their protocols",
  usage: ["URL... [-- PROGRAM...]"],
  details: `\
All targets are tried at once, again and again, until each is ready or the timeout passes. A line for each gives its \
time, or the last reason why not. A server that is starting or loading is not ready; one that asks for a password is. \
A password in a URL is never printed.

The schemes are ${
    schemesIn(REGISTRY).map((scheme) => `\`${scheme}\``).join(", ")
  }. A bare address is ready when it \
accepts a connection.

Every target must meet every \`--expect\`, with its answers to the check or, for a bare address, its first line. An \
expectation about \`header.status\` or \`error\` replaces the usual judgement.

\`-- PROGRAM...\` is run once all are ready, with framecat's input and output. If it fails, the exit code is 1.`,
  examples: [
    [
      "framecat check postgres://db redis://cache --timeout 60s -- ./start.sh",
      "wait for both, and then start",
    ],
    [`framecat check http://:8080/health --expect 'value.status == "UP"'`, "wait for a healthy answer"],
    ["framecat check grpc://orders:50051", "ask the gRPC health service"],
    ["framecat check --once db:5432", "see whether a port is open, like nc -z"],
  ],
  options: {
    "timeout": { value: TIME, help: "give up after this time (30s)" },
    "once": { help: "try each target once only" },
    "expect": {
      value: EXPRESSION,
      repeat: true,
      help: "a target is ready only when its answers match each, in order",
    },
    "junit": { value: FILE, help: "write the result as a JUnit report, with a case for each target" },
    "quiet": { short: "q", help: "print only the targets that are not ready" },
    "output": { short: "o", value: choice(["pretty", "json"]), help: "pretty, json (pretty)" },
    ...CLIENT_OPTIONS,
    ...TLS_OPTIONS,
  },
  startsProgram: true,
  async run({ values, positionals, program }) {
    requirePositionals("check", positionals.slice(0, 1), "URL...");
    if (values.timeout === 0) throw new UsageError("--timeout must be more than 0; --once tries only once");
    const targets = positionals.map((text) => parseCheckTarget(text, REGISTRY));
    const secure = targets.find(({ address }) => address.transport === "tls") ?? targets[0];
    const tls = tlsOptions(values, { connects: secure.address });
    const expressions = values.expect.map(parseExpression);
    const checks = await Promise.all(targets.map((target) => prepare(target, tls, expressions)));
    return runChecks(checks, {
      timeout: values.timeout ?? DEFAULT_TIMEOUT_MS,
      once: values.once ?? false,
      quiet: values.quiet ?? false,
      json: values.output === "json",
      junit: values.junit,
      program,
    });
  },
});
