/** The traffic events of a list of inputs, each a capture or a plain file. */

import { EMPTY } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import { count } from "../../core/units.ts";
import { withTimeout } from "../../core/waiting.ts";
import type { Direction } from "../../engine/stage/context.ts";
import { now, type TrafficEvent } from "../../engine/traffic/events.ts";
import type { CaptureTraffic } from "../pcap/read/captures.ts";
import { recognise } from "../pcap/read/recognise.ts";
import type { Selection } from "../pcap/selection.ts";
import { type InputFile, readInput } from "./input.ts";
import { nearCaptureAdvice } from "./near_captures.ts";

/** How inputs are read. */
export interface InputOptions {
  limits: Limits;
  selection: Selection;
  /** What wants captures only, if anything does: "replay", or an option. */
  needsCapture?: string;
  /** Whether even a capture is read as a plain file. */
  plain?: boolean;
  /** Whether a pipeline was given. A file that looks like a failed capture is then read all the same. */
  hasPipeline?: boolean;
  /** The direction that a plain file's bytes are taken to go in. */
  dir?: Direction;
  /** Told of the bytes of each read. */
  progress?(bytes: number): void;
  /** Told of what was passed over without being a problem. */
  remark?(line: string): void;
}

const SILENCE_MS = 1000;
/** A piped capture whose packets are younger than this is being made right now. */
const RECENT_MICROSECONDS = 3600e6;

/** Events in batches, none of them empty. Connections are numbered across all the inputs. */
export async function* inputEvents(
  inputs: InputFile[],
  options: InputOptions,
): AsyncGenerator<TrafficEvent[]> {
  const { limits, selection, needsCapture, dir = "c2s" } = options;
  let lastId = 0;
  const nextId = () => ++lastId;
  let traffic: CaptureTraffic | undefined;
  let selected = false;

  for (const input of inputs) {
    const bytes = counted(input.chunks ?? readInput(input), options.progress);
    const { capture, first, chunks } = options.plain
      ? { capture: false, first: EMPTY, chunks: bytes }
      : await recognise(bytes);
    if (capture) {
      const { CaptureTraffic } = await import("../pcap/read/captures.ts");
      traffic ??= new CaptureTraffic({ limits, selection, nextId });
      const batches = traffic.read(input.name, chunks);
      for await (const events of input.size === undefined ? keepingTime(batches, traffic) : batches) {
        selected ||= events.some(({ kind }) => kind === "open");
        if (events.length > 0) yield events;
      }
      continue;
    }
    const packing = /\.p?cap(?:ng)?\.(xz|lz4|bz2)$/.exec(input.path)?.[1];
    if (packing && !options.plain) {
      const command = `${packing === "bz2" ? "bzip2" : packing} -dc FILE | framecat decode`;
      throw new UsageError(`${input.name} is packed in a way that framecat does not read; use "${command}"`);
    }
    const advice = nearCaptureAdvice(first);
    if (advice !== undefined) {
      if (needsCapture || !options.hasPipeline) throw new UsageError(`Cannot read ${input.name}: ${advice}`);
      options.remark?.(`${input.name}: ${advice}`);
    }
    if (needsCapture) {
      throw new UsageError(`${needsCapture} needs a pcap or pcapng capture, and ${input.name} is not one`);
    }
    const conn = { id: nextId(), file: inputs.length > 1 ? input.name : undefined };
    yield [{ kind: "open", time: undefined, conn }];
    for await (const bytes of chunks) yield [{ kind: "data", time: undefined, conn, dir, bytes }];
    yield [{ kind: "close", time: undefined, conn, how: "fin" }];
  }

  if (traffic === undefined) return;
  const last = traffic.finish();
  if (last.length > 0) yield last;
  for (const line of remarksOn(traffic, selected ? undefined : lastId)) options.remark?.(line);
}

async function* counted(chunks: AsyncIterable<Uint8Array>, progress: InputOptions["progress"]) {
  for await (const chunk of chunks) {
    progress?.(chunk.length);
    yield chunk;
  }
}

/** Lets time pass while a live capture is silent, so that what waits behind a lost packet still comes out. */
async function* keepingTime(batches: AsyncGenerator<TrafficEvent[]>, traffic: CaptureTraffic) {
  for (;;) {
    const next = batches.next();
    const since = now();
    let result;
    while ((result = await withTimeout(SILENCE_MS, next)) === undefined) {
      const { time } = traffic;
      if (time !== undefined && since - time < RECENT_MICROSECONDS) {
        yield traffic.advance(time + now() - since);
      }
    }
    if (result.done) return;
    yield result.value;
  }
}

/** `unselected` is the number of conversations, if none of them was selected. */
function* remarksOn({ counts }: CaptureTraffic, unselected: number | undefined): Generator<string> {
  yield* counts.remarks();
  if (unselected === 0) yield "the capture has no TCP or UDP conversation";
  else if (unselected) {
    yield `nothing is selected of ${count(unselected, "conversation")}; decode --list shows them`;
  }
}
