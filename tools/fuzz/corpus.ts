/** The valid inputs that are mutated. */

import { concat, lenientText, utf8 } from "../../lib/core/bytes.ts";
import { limitsWith } from "../../lib/core/limits.ts";
import type { Direction } from "../../lib/engine/stage/context.ts";
import type { ExampleBytes } from "../../lib/engine/stage/definition.ts";
import { REGISTRY } from "../../lib/registry.ts";
import { readTextFile } from "../../lib/stages/text/text_file.ts";
import { captureEvents } from "./capture_events.ts";

/** Part of a stream, or one datagram. */
export interface TrafficChunk {
  dir: Direction;
  bytes: Uint8Array;
}

/** A conversation, and a pipeline that reads it. */
export interface TrafficSample {
  as: string;
  chunks: TrafficChunk[];
  datagrams: boolean;
}

/** Valid inputs of each kind. */
export interface Corpus {
  /** In groups, each of which is chosen as often as any other. */
  samples: TrafficSample[][];
  captures: Uint8Array[];
  headers: string[];
  protos: string[];
}

const ROOT = new URL("../../", import.meta.url).pathname;
const FOLDERS = [
  `${ROOT}examples`,
  `${ROOT}tests/support/fixtures`,
  Deno.env.get("FRAMECAT_CAPTURES") ?? `${ROOT}../shared/captures`,
];

/** The rest of a long conversation would only make cases slow. */
const MAX_SAMPLE_BYTES = 3000;

/** The pipelines for files, by the end of their names. */
const FILE_PIPELINES: Record<string, string[]> = {
  ".nrbf": ["nrbf"],
  ".jpg": ["jpeg"],
  "device.txt": ["bytelist | protobuf", `bytelist | protobuf("${ROOT}examples/device.proto", Report)`],
  "reading.bin": [`struct("${ROOT}examples/structs/sensor.h", repeat)`],
  ".bin": ["auto"],
};

/** The pipelines for captured conversations, by what they hold. */
const CONVERSATION_PIPELINES: [RegExp, string[]][] = [
  [/^PRI \*/, ["grpc", "grpc(frames)", "grpc | protobuf", "http2"]],
  [/upgrade: websocket/i, ["websocket", "http | json"]],
  [/ HTTP\/1\./, ["http", "http | lines", "multipart"]],
  [/^/, ["auto"]],
];

function filesUnder(folder: string): string[] {
  try {
    return [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) =>
      isDirectory ? filesUnder(`${folder}/${name}`) : [`${folder}/${name}`]
    ).sort();
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return [];
    throw error;
  }
}

/** The bytes of an example's input. */
function exampleBytes(input: ExampleBytes): Uint8Array {
  return typeof input === "string" ? utf8(input) : Uint8Array.fromHex(input.$hex);
}

function exampleSamples(): TrafficSample[][] {
  return REGISTRY.map(({ examples }) =>
    examples.map(({ as, input }) => ({
      as,
      chunks: [input, input].flat().map((chunk): TrafficChunk => ({
        dir: "c2s",
        bytes: exampleBytes(chunk),
      })),
      datagrams: Array.isArray(input),
    }))
  );
}

function fileSamples(path: string): TrafficSample[] {
  const [, pipelines = []] = Object.entries(FILE_PIPELINES).find(([end]) => path.endsWith(end)) ?? [];
  return pipelines.map((as) => {
    const bytes = Deno.readFileSync(path).subarray(0, MAX_SAMPLE_BYTES);
    return { as, chunks: [{ dir: "c2s", bytes }], datagrams: false };
  });
}

async function conversationSamples(capture: Uint8Array): Promise<TrafficSample[]> {
  const events = (await captureEvents([capture], limitsWith())).filter((event) => event.kind === "data");
  return [...Map.groupBy(events, ({ conn }) => conn)].slice(0, 3).flatMap(([conn, all]) => {
    let size = 0;
    const chunks = all.filter(({ bytes }) => (size += bytes.length) - bytes.length < MAX_SAMPLE_BYTES);
    const text = lenientText(concat(chunks.filter(({ dir }) => dir === "c2s").map(({ bytes }) => bytes)));
    const [, pipelines] = CONVERSATION_PIPELINES.find(([pattern]) => pattern.test(text))!;
    return pipelines.map((as) => ({ as, chunks, datagrams: conn.transport === "udp" }));
  });
}

/** Reads the stages' examples and the sample files. */
export async function loadCorpus(): Promise<Corpus> {
  const files = FOLDERS.flatMap(filesUnder);
  const named = (pattern: RegExp) => files.filter((path) => pattern.test(path));
  const captures = named(/\.pcap(ng)?(\.gz)?$/).map((path) => Deno.readFileSync(path));
  const found = [...files.map(fileSamples), ...await Promise.all(captures.map(conversationSamples))].flat();
  return {
    samples: [...exampleSamples(), ...Map.groupBy(found, ({ as }) => as).values()],
    captures,
    headers: named(/\.h$/).map(readTextFile),
    protos: named(/\.proto$/).map(readTextFile),
  };
}
