/** Runs a pipeline in this process, as `decode` would. */

import type { Direction } from "../../lib/engine/stage/context.ts";
import { TrafficDecoder } from "../../lib/engine/traffic/decoder.ts";
import type { Connection, Transport } from "../../lib/engine/traffic/events.ts";
import {
  type AnyRecord,
  type DetectedRecord,
  type MessageRecord,
  type ProblemRecord,
  toRecord,
} from "../../lib/engine/traffic/records.ts";
import { compilePipeline } from "../../lib/streams/pipelines.ts";

/** The records of one run. */
export interface Result {
  messages: MessageRecord[];
  problems: ProblemRecord[];
  /** All that `auto` said, and the last of it. */
  findings: DetectedRecord[];
  detected: DetectedRecord | undefined;
  /** The milliseconds from the first byte to the first record. */
  decidedIn: number;
  /** The same, or to when all bytes were taken and the input had yet to end, if that was sooner. */
  lookedIn: number;
}

/** A read from a connection, and the milliseconds since the one before. */
export interface Read {
  bytes: Uint8Array;
  after: number;
  /** From the client, unless given. */
  dir?: Direction;
}

async function run(
  as: string,
  transport: Transport | undefined,
  reads: Read[],
  midstream = false,
): Promise<Result> {
  const { stages, limits } = await compilePipeline(as);
  const records: AnyRecord[] = [];
  const began = performance.now();
  let decidedIn = Infinity;
  const decoder = new TrafficDecoder({ c2s: stages, s2c: stages }, limits, (entry) => {
    if (decidedIn === Infinity) decidedIn = performance.now() - began;
    records.push(toRecord(entry));
  });
  const conn: Connection = transport
    ? { id: 1, transport, client: "127.0.0.1:50000", server: "127.0.0.1:9000", midstream }
    : { id: 1 };
  let time = transport && 0;
  decoder.handle({ kind: "open", time, conn });
  for (const { bytes, after, dir = "c2s" } of reads) {
    if (time !== undefined) time += after * 1000;
    decoder.handle({ kind: "data", time, conn, dir, bytes });
  }
  const lookedIn = Math.min(decidedIn, performance.now() - began);
  decoder.finish();
  const findings = records.filter((record) => record.type === "detected");
  return {
    messages: records.filter((record) => record.type === "message"),
    problems: records.filter((record) => record.type === "problem"),
    findings,
    detected: findings.at(-1),
    decidedIn,
    lookedIn,
  };
}

/** Decodes a plain file, or a list of datagrams. */
export function decode(input: Uint8Array | Uint8Array[], as = "auto"): Promise<Result> {
  return run(
    as,
    Array.isArray(input) ? "udp" : undefined,
    [input].flat().map((bytes) => ({ bytes, after: 0 })),
  );
}

/** Decodes a TCP connection with `auto`. */
export function decodeLive(reads: Read[], midstream = false): Promise<Result> {
  return run("auto", "tcp", reads, midstream);
}

/** Decodes a UDP flow with `auto`. */
export function decodeFlow(datagrams: Read[]): Promise<Result> {
  return run("auto", "udp", datagrams);
}

/** Whether `auto` said that the input is more than one message, or that it has a framer. */
export function claimsFraming({ detected, messages }: Result): boolean {
  return detected?.as !== undefined && (messages.length !== 1 || /^(u\d|varint|decimal)/.test(detected.as));
}

export type Grade = "right" | "wrong" | "undecided";

/** How a run compares with the true lengths of the messages. */
export function judge(result: Result, lengths: number[]): Grade {
  if (!claimsFraming(result)) return "undecided";
  const { messages } = result;
  const isExact = messages.length === lengths.length &&
    messages.every(({ wire }, index) => wire === lengths[index]);
  return isExact ? "right" : "wrong";
}
