/** Checks that no byte vanishes: each is in a message's frame or in a problem, or is framing as docs/limits.md lists it. */

import { concat, lenientText, startsWith, utf8, viewOf } from "../../lib/core/bytes.ts";
import type { Pipeline } from "../../lib/engine/pipeline/compile.ts";
import { REGISTRY } from "../../lib/registry.ts";
import { RedirectedContext } from "../../lib/engine/stage/context.ts";
import type { Stage } from "../../lib/engine/stage/link.ts";
import type { Entry } from "../../lib/engine/traffic/entries.ts";
import type { TrafficEvent } from "../../lib/engine/traffic/events.ts";
import { checkedEntries, entriesOf } from "./outcomes.ts";

type Sent = Extract<TrafficEvent, { kind: "data" | "gap" }>;

/** The bytes that a framer may drop without a record. */
const FRAMING: Record<string, RegExp> = {
  // deno-lint-ignore no-control-regex
  jsons: /^[\s\x1e]+$/,
  sse: /^[\r\n]+$/,
  slip: /^\ufffd+$/,
  hdlc: /^~+$/,
  cobs: /^\0+$/,
  multipart: /^([\r\n]*(--|[ -~]*--)[ -~\t]*(\r+[ \t]+)*)*[\r\n]*$/,
};

/** These stages may hold a message until more have come. */
const BUFFERING_STAGES = ["reassemble", "sequence", "auto"];

const HTTP2_STAGES = ["grpc", "http2"];
const HTTP2_PREFACE = utf8("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n");

function isFraming(names: readonly string[], bytes: Uint8Array): boolean {
  return names.some((name) => FRAMING[name]?.test(lenientText(bytes)));
}

function rangeOf(entry: Entry): [offset: number, size: number] {
  if (entry.type === "message") return [entry.message.offset, entry.message.wire];
  return entry.type === "problem" ? [entry.problem.offset ?? 0, entry.problem.size] : [0, 0];
}

/** The size of the content of HTTP/2's whole and unpadded DATA frames. The rest is its own framing. */
function http2Content(bytes: Uint8Array): number {
  let size = 0;
  for (let at = startsWith(bytes, HTTP2_PREFACE) ? HTTP2_PREFACE.length : 0; at + 9 <= bytes.length;) {
    const [length, type, flags] = [viewOf(bytes).getUint32(at) >>> 8, bytes[at + 3], bytes[at + 4]];
    at += 9 + length;
    if (at <= bytes.length && type === 0 && flags <= 1) size += length;
  }
  return size;
}

/** The stretches of `bytes` that no entry's range covers. */
function* uncovered(bytes: Uint8Array, entries: Entry[]): Generator<Uint8Array> {
  const covered = new Uint8Array(bytes.length + 1).fill(1, bytes.length);
  for (const [offset, size] of entries.map(rangeOf)) covered.fill(1, offset, offset + size);
  for (let from = covered.indexOf(0), to; from >= 0; from = covered.indexOf(0, to)) {
    yield bytes.subarray(from, to = covered.indexOf(1, from));
  }
}

/** The stages that made some entries, which for `auto` are known only afterwards. */
function stagesIn(entries: Entry[]): string[] {
  const names = entries.flatMap((entry) => {
    if (entry.type === "message") return entry.message.layers;
    if (entry.type === "detected") return entry.detection.as?.match(/(?<=^|\| )\w+/g) ?? [];
    return entry.type === "problem" ? entry.problem.stage ?? [] : [];
  });
  return [...new Set(names)].filter((name) =>
    name !== "auto" && REGISTRY.some((stage) => stage.name === name)
  );
}

/** Whether offsets are the wire's. After a stream transform they count its output, and a later framer has its own. */
function hasWireOffsets(names: string[], entries: Entry[]): boolean {
  const kindOf = (name?: string) => REGISTRY.find((stage) => stage.name === name)?.kind;
  const firsts = entries.map((entry) =>
    entry.type === "detected" ? entry.detection.as?.match(/\w+/)?.[0] : undefined
  );
  return [names[0], ...firsts].every((name) => kindOf(name) !== "transform") &&
    names.slice(1).every((name) => kindOf(name) !== "framer");
}

function checkDirection(first: string, sent: Sent[], entries: Entry[]): void {
  const names = first === "auto" ? stagesIn(entries) : [first];
  const bytes = concat(
    sent.map((event) => event.kind === "data" ? event.bytes : new Uint8Array(event.count)),
  );
  const datagrams = sent[0].conn.transport === "udp";
  let expected = bytes.length;
  const lostSync = entries.some((entry) =>
    entry.type === "problem" && /gap|skipped/.test(entry.problem.code)
  );
  if (names.some((name) => HTTP2_STAGES.includes(name))) {
    expected = datagrams || lostSync ? 0 : http2Content(bytes);
  } else if (!hasWireOffsets(names, entries)) expected = entries.length > 0 ? 0 : expected;
  // What is cut from a datagram has the offset of that datagram, so its framing cannot be found.
  else if (datagrams && names.some((name) => name in FRAMING)) expected = 0;
  else for (const run of uncovered(bytes, entries)) expected -= isFraming(names, run) ? run.length : 0;
  // A message may be made of pieces with others between them, so sizes are compared and not offsets.
  const shown = entries.reduce((sum, entry) => sum + rangeOf(entry)[1], 0);
  if (shown < expected) {
    throw new Error(`Bytes vanish in ${names.join(", ")}: records cover ${shown} of ${expected}`);
  }
}

/** Checks the bytes of the wire against a pipeline's first stage. */
function checkWire({ stages, calls, limits }: Pipeline, events: TrafficEvent[], all: Entry[]): void {
  const entries = stages.length === 1 ? all : entriesOf({ stages: stages.slice(0, 1), limits }, events);
  const sent = events.filter((event) => event.kind === "data" || event.kind === "gap");
  for (const [dir, own] of Map.groupBy(sent, ({ dir }) => dir)) {
    checkDirection(calls[0].name, own, entries.filter((entry) => "dir" in entry && entry.dir === dir));
  }
}

/** Wraps a stage, so that it throws if it neither passes a message on nor reports it. */
function withLossCheck(stage: Stage, name: string): Stage {
  return {
    ...stage,
    link(next, context) {
      let passed = 0;
      // Reports are counted as they are made, since the output may hold them back to keep its order.
      const counting = new RedirectedContext(context, {
        message: (message) => (passed++, context.out.message(message)),
        problem: (problem) => (passed++, context.out.problem(problem)),
        detected: (detection) => context.out.detected(detection),
      });
      const link = stage.link({
        message: (message) => (passed++, next.message(message)),
        stream: (head) => (passed++, next.stream(head)),
        close: () => next.close(),
      }, counting);
      return {
        stream: (head) => link.stream(head),
        close: () => link.close(),
        message(message) {
          const [before, { bytes }] = [passed, message];
          link.message(message);
          if (passed > before || HTTP2_STAGES.includes(name) || isFraming([name], bytes)) return;
          throw new Error(`A message vanishes in ${name}: ${bytes.toHex()}`);
        },
      };
    },
  };
}

/** Decodes the traffic of one connection, checks each entry, and checks that no stage loses anything. */
export function checkAccounted(pipeline: Pipeline, events: TrafficEvent[]): void {
  const stages = pipeline.stages.map((stage, index) => {
    const { name } = pipeline.calls[index];
    return BUFFERING_STAGES.includes(name) ? stage : withLossCheck(stage, name);
  });
  checkWire(pipeline, events, checkedEntries({ ...pipeline, stages }, events));
}
