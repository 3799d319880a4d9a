/** Asks a DNS server a question. A name in the URL must have records; without one, any answer but a failure will do. */

import type { ValueObject } from "../../core/value.ts";
import type { Probe } from "../../engine/stage/probe.ts";
import { buildQuery } from "./encode.ts";

export const probe: Probe = async (connection, { name, query }) => {
  await connection.write(buildQuery(`${name || "localhost"} ${query.get("type") ?? ""}`));
  const response = await connection.next();
  const { status, answers, flags } = response.value as {
    status: string;
    answers: ValueObject[];
    flags: string[];
  };
  const isGood = name === ""
    ? status !== "SERVFAIL"
    : status === "NOERROR" && (answers.length > 0 || flags.includes("tc"));
  return { ready: response.header!.type === "response" && isGood, reason: response.summary! };
};
