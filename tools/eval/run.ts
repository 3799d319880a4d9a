/** Runs a pipeline in this process, as `decode` would. */

import { compilePipeline } from "../../lib/pipeline/compile.ts";
import { TrafficDecoder } from "../../lib/traffic/decoder.ts";
import type { Connection } from "../../lib/traffic/events.ts";
import {
  type AnyRecord,
  type DetectedRecord,
  type MessageRecord,
  type ProblemRecord,
  toRecord,
} from "../../lib/traffic/records.ts";

/** The records of one run. */
export interface Result {
  messages: MessageRecord[];
  problems: ProblemRecord[];
  /** What `auto` said last. */
  detected: DetectedRecord | undefined;
  /** The milliseconds from the first byte to the first record. */
  decidedIn: number;
}

/** Decodes a plain file, or a list of datagrams. */
export async function decode(input: Uint8Array | Uint8Array[], as = "auto"): Promise<Result> {
  const { stages, limits } = await compilePipeline(as);
  const records: AnyRecord[] = [];
  const began = performance.now();
  let decidedIn = Infinity;
  const decoder = new TrafficDecoder({ c2s: stages }, limits, (entry) => {
    if (decidedIn === Infinity) decidedIn = performance.now() - began;
    records.push(toRecord(entry));
  });
  const conn: Connection = Array.isArray(input)
    ? { id: 1, transport: "udp", client: "127.0.0.1:50000", server: "127.0.0.1:9000" }
    : { id: 1 };
  const time = conn.transport && 0;
  decoder.handle({ kind: "open", time, conn });
  for (const bytes of [input].flat()) decoder.handle({ kind: "data", time, conn, dir: "c2s", bytes });
  decoder.finish();
  return {
    messages: records.filter((record) => record.type === "message"),
    problems: records.filter((record) => record.type === "problem"),
    detected: records.findLast((record) => record.type === "detected"),
    decidedIn,
  };
}

/** Whether `auto` said that the input is more than one message, or that it has a framer. */
export function claimsFraming({ detected, messages }: Result): boolean {
  return detected?.as !== undefined && (messages.length !== 1 || /^(u\d|varint|decimal)/.test(detected.as));
}

/** How a run compares with the true lengths of the messages. */
export function judge(result: Result, lengths: number[]): "right" | "wrong" | "undecided" {
  if (!claimsFraming(result)) return "undecided";
  const { messages } = result;
  const isExact = messages.length === lengths.length &&
    messages.every(({ wire }, index) => wire === lengths[index]);
  return isExact ? "right" : "wrong";
}
