/** Measures how often traffic that is in no protocol is taken for one. */

import { protocolsIn } from "../../lib/analysis/auto/protocol_index.ts";
import { isEvidence } from "../../lib/analysis/auto/protocol_match.ts";
import { REGISTRY } from "../../lib/registry.ts";
import { framedStream } from "./framed.ts";
import { inTurns, toReads } from "./live.ts";
import type { Measurement } from "./measures.ts";
import { join, Rng } from "./primitives.ts";
import { decode, decodeFlow, decodeLive, type Read, type Result } from "./run.ts";
import { unframedInput } from "./unframed.ts";

/** Recognition looks at the first packets, so no more than these are played. */
const MAX_READS = 24;
const MAX_FILE_BYTES = 4096;

const PROTOCOLS = protocolsIn(REGISTRY);

/** Each way in which `auto` may meet an input, given its bytes and its reads. */
const FORMS: Record<string, (bytes: Uint8Array, reads: Read[]) => Promise<Result>> = {
  "a plain file": (bytes) => decode(bytes),
  "a connection": (_bytes, reads) => decodeLive(reads),
  "a connection whose start was missed": (_bytes, reads) => decodeLive(reads, true),
  "a UDP flow": (_bytes, reads) => decodeFlow(reads),
};

/** A generated stream, a message for each read; and an unframed input, in reads of any size. */
function inputsFor(seed: number): { bytes: Uint8Array; lengths: number[]; recipe: string }[] {
  const rng = new Rng(seed);
  const lengths = Array.from({ length: MAX_READS }, () => rng.between(1, rng.pick([16, 200, 1460])));
  return [framedStream(seed), { ...unframedInput(seed), lengths }];
}

/** Whether any signature sees evidence in any run of one direction's reads. If none does, `auto` need not be run. */
function resemblesProtocol(bytes: Uint8Array, reads: Read[]): boolean {
  const runs = [reads.filter(({ dir }) => dir === "c2s"), reads.filter(({ dir }) => dir === "s2c")]
    .flatMap((own) =>
      own.flatMap((_, from) => own.slice(from).map((_, more) => own.slice(from, from + more + 1)))
    )
    .map((run) => ({ bytes: join(...run.map(({ bytes }) => bytes)), dir: run[0].dir! }));
  return PROTOCOLS.some(({ match, matchMidstream, matchDatagram }) =>
    isEvidence(match(bytes, undefined)) ||
    runs.some(({ bytes, dir }) =>
      [match, matchMidstream, matchDatagram].some((judge) => judge && isEvidence(judge(bytes, dir)))
    )
  );
}

/** Each form is held to the target on its own. The reads go in both directions in turn, on a port of no protocol. */
export async function falseProtocols(seeds: number[]): Promise<Measurement> {
  const stages = new Set(PROTOCOLS.map(({ stage }) => stage));
  const claims = new Map(Object.keys(FORMS).map((form) => [form, [] as string[]]));
  for (const seed of seeds) {
    for (const { bytes, lengths, recipe } of inputsFor(seed)) {
      const reads = inTurns(
        toReads(bytes, lengths.slice(0, MAX_READS), 1).filter(({ bytes }) => bytes.length),
      );
      const start = bytes.subarray(0, MAX_FILE_BYTES);
      if (!resemblesProtocol(start, reads)) continue;
      for (const [form, run] of Object.entries(FORMS)) {
        const { findings } = await run(start, reads);
        const claim = findings.find(({ as }) => as?.split(" | ").some((stage) => stages.has(stage)));
        if (claim) claims.get(form)!.push(`seed ${seed}, ${recipe}, as ${form}: ${claim.as}`);
      }
    }
  }
  const inputs = 2 * seeds.length;
  const worst = Math.max(...Array.from(claims.values(), ({ length }) => length));
  return {
    name: `Taken for one of ${stages.size} protocols`,
    result: `${worst} of ${inputs} inputs, in the worst form`,
    target: "1 in 1,000",
    met: worst <= inputs / 1000,
    misses: [...claims.values()].flat(),
  };
}
