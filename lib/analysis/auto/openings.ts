/** Recognises the streams that say what they are in their first bytes. */

import { indexOfBytes, lenientText } from "../../core/bytes.ts";
import { DataError } from "../../core/errors.ts";
import { count } from "../../core/units.ts";
import { Decompressor } from "../../stages/compression/mod.ts";
import { describeContent, describeSurvey } from "./describe.ts";
import type { Sample } from "../framing/proposal.ts";
import { signedGuess } from "../layers/binary.ts";
import { encodingGuess } from "../layers/encodings.ts";
import { BELIEVED } from "../layers/guess.ts";
import { mayBeRawDeflate } from "../layers/raw_deflate.ts";
import { surveyLayers } from "../layers/survey.ts";
import { isHexDump } from "../layers/textual.ts";
import { isText } from "../text.ts";
import { beginsRecord, describeRecords } from "../../protocols/tls/records.ts";
import type { TrialRunner } from "../trial_runner.ts";
import { protocolOf } from "./signatures.ts";
import type { Plan } from "./plan.ts";

/** A stage that keeps state from the first byte on, and after which `auto` goes on. */
export interface Wrapper {
  stage: string;
  /** Present for a protocol, whose messages each have layers of their own. */
  evidence?: string;
}

/** The empty stored block that a deflate compressor writes when it is flushed. */
const FLUSH_MARK = Uint8Array.of(0, 0, 0xff, 0xff);

/** Raw deflate that runs this far without a fault is believed whatever it holds. */
const SOUND_DEFLATE = 1024;

/** Whether the first of the bytes inflate to something, with no fault. */
function inflates(format: "zlib" | "deflate", { bytes, ended }: Sample): boolean {
  const member = new Decompressor(format);
  let output: Uint8Array | undefined;
  try {
    // A bomb makes a megabyte of this much.
    const read = member.write(bytes.subarray(0, SOUND_DEFLATE), (piece) => output ??= piece);
    if (output === undefined) return false;
    if (format === "zlib") return member.finished || read >= 6;
    if (member.finished && ended && read < bytes.length && read < 64) return false;
    const isFlushed = indexOfBytes(bytes.subarray(0, read), FLUSH_MARK) > 0;
    const isLegible = output.length >= 16 && isText(output.subarray(0, 256));
    const isWhole = read === bytes.length && (ended || member.finished);
    return isFlushed || read === SOUND_DEFLATE ||
      (read >= 64 ? isLegible || member.finished : isLegible && isWhole);
  } catch (error) {
    if (error instanceof DataError) return false;
    throw error;
  } finally {
    member.close();
  }
}

/** Base64 or hex in lines of one width is one thing, wrapped. */
function wrappedNotation(bytes: Uint8Array): string | undefined {
  if (isHexDump(bytes)) return "hex";
  const lines = lenientText(bytes.subarray(0, 1024)).split(/\r?\n/).slice(
    0,
    bytes.length > 1024 ? -1 : undefined,
  );
  if (lines.at(-1) === "") lines.pop();
  const [{ length: width }, last] = [lines[0] ?? "", lines.pop()];
  if (lines.length === 0 || ![60, 64, 76].includes(width) || last!.length > width) return undefined;
  const all = (pattern: RegExp) => lines.every((line) => line.length === width && pattern.test(line));
  // Lines of 64 hex digits are more likely hashes, and lines that begin alike are messages.
  if (all(/^[\da-f]+$/i)) return width === 60 ? "hex" : undefined;
  return all(/^[\w+/-]+$/) &&
      ![...lines.slice(1), last!].every((line) => line.startsWith(lines[0].slice(0, 3)))
    ? "base64"
    : undefined;
}

/** The stage that all of the stream from here must pass first. Only a signature is believed except `atStart`. */
export function findWrapper(sample: Sample, atStart: boolean): Wrapper | undefined {
  const { bytes, ended } = sample;
  const protocol = protocolOf(bytes);
  if (protocol) return protocol;
  const signed = signedGuess(bytes)?.stage;
  if (signed === "gzip" || signed === "zstd") return { stage: signed };
  if (signed === "zlib" && inflates("zlib", sample)) return { stage: signed };
  if (!atStart) return undefined;
  const text = encodingGuess(bytes, 2 ** 15);
  // Text that has ended and has no lines is one message, which keeps its value and its encoding.
  if (
    text && text.bits >= BELIEVED &&
    (text.stage === "text" ? !ended || bytes.includes(0x0a) : hasWideLines(sample))
  ) {
    return { stage: text.stage };
  }
  if (!isText(bytes.subarray(0, 256))) {
    return mayBeRawDeflate(bytes) && inflates("deflate", sample) ? { stage: "deflate" } : undefined;
  }
  const notation = wrappedNotation(bytes);
  return notation ? { stage: notation } : undefined;
}

/** A length before wide text can pass for a character of it, so only a line's end shows that there is none. */
function hasWideLines({ bytes }: Sample): boolean {
  const text = lenientText(bytes.subarray(0, 4096));
  return /\0\n\0|\0\n$/.test(text) && !/^\d+\r?\n/.test(text);
}

function beginsJson(frame: Uint8Array): boolean {
  return frame.length === 0 || frame[0] === 0x7b || frame[0] === 0x5b || isText(frame.subarray(0, 1));
}

/** JSON values with no framing, unless each is a line. */
function jsonPlan(trials: TrialRunner, { bytes }: Sample): Plan | undefined {
  const start = lenientText(bytes.subarray(0, 256));
  if (!/^\s*(\{\s*["}]|\[\s*[-\d"[\]{tfn])/.test(start) || /^\s*[[{].*[\]}]\r?\n/.test(start)) {
    return undefined;
  }
  // Anything between the values but blanks and line feeds is a delimiter.
  const firstBreak = bytes.indexOf(0x0a);
  if (!isText(bytes) || (firstBreak < 0 && bytes.includes(0x0d))) return undefined;
  const { messages, problems } = trials.tryStream("jsons", bytes);
  const isLine = messages.length > 0 && firstBreak >= messages[0].bytes.length &&
    (messages.length === 1 || firstBreak < messages[1].offset + 2);
  if (problems.length > 0 || isLine || (messages.length === 0 && bytes.length < 4096)) {
    return undefined;
  }
  // A list of bytes in brackets is JSON too, so that is left to the search for layers.
  if (messages.length === 1 && /^\s*\[[-\d\s,]*(\]\s*)?$/.test(start)) return undefined;
  const values = messages.slice(0, 16).map((message) => message.bytes);
  const survey = values.length > 0 ? surveyLayers(trials, values) : undefined;
  if (survey && survey.decoded < values.length) return undefined;
  const layers = survey === undefined ? ["json"] : survey.layers;
  const evidence = survey
    ? count(messages.length, "JSON value") + describeSurvey(survey, values.length, messages.length)
    : "the beginning of a long JSON value";
  return { framer: "jsons", layers, evidence, validate: beginsJson };
}

/** The plan for a stream whose first message is in a format that finds its own end. */
export function findSelfFraming(trials: TrialRunner, sample: Sample): Plan | undefined {
  const { bytes } = sample;
  if (beginsRecord("TLS", bytes)) {
    const guard = (frame: Uint8Array) => frame.length < 5 || beginsRecord("TLS", frame);
    const next = 5 + (bytes[3] << 8 | bytes[4]);
    // The server's name may come late in a hello.
    if ((next > bytes.length && !sample.ended) || !guard(bytes.subarray(next))) return undefined;
    return {
      framer: "u16be(at=3, keep)",
      layers: [],
      evidence: describeRecords("TLS", bytes),
      validate: guard,
    };
  }
  const stage = signedGuess(bytes)?.stage;
  if (stage === "nrbf") return { framer: stage, layers: [], evidence: "objects from .NET's BinaryFormatter" };
  if (stage === "jpeg" && (bytes.length > 4096 || describeContent(bytes) !== "JPEG")) {
    return {
      framer: stage,
      layers: [],
      evidence: `pictures back to back; the first is ${describeContent(bytes)}`,
    };
  }
  return jsonPlan(trials, sample);
}
