/** The traits of a registry's stages, arranged for the questions that analysis asks of each message. */

import { contentOf } from "../core/content.ts";
import type { Registry, StageDefinition } from "../engine/stage/definition.ts";
import type { Message } from "../engine/stage/message.ts";
import {
  type Guess,
  type Heuristic,
  type MagicNumber,
  PROVEN_BITS,
  type StageTraits,
  type ValueScanner,
} from "../engine/stage/traits.ts";
import { isRecognisable } from "./preload.ts";

/** A stage's traits, with what analysis needs from the rest of its definition. */
export interface StageInfo extends StageTraits {
  name: string;
  kind: StageDefinition["kind"] | undefined;
  /** Whether it has code to load. Diagnosis cannot wait for that, and so cannot add the stage to a trial. */
  loads: boolean;
  /** Whether it parses a format that needs no schema, and that can be recognised. */
  isValueFormat: boolean;
}

/** A format whose values carry their own length. */
export interface ScannedFormat {
  name: string;
  scanner: ValueScanner;
}

/** The heuristic for a message that is exactly one value. */
function wholeValueHeuristic(stage: string, scanner: ValueScanner): Heuristic {
  return {
    input: "binary",
    guess: (bytes) =>
      scanner.end(bytes, 0) === bytes.length
        ? { stage, bits: scanner.evidence(bytes) + Math.min(Math.log2(bytes.length), 6) }
        : undefined,
  };
}

function infoOf(definition: StageDefinition): StageInfo {
  const { name, kind, load, traits = {} } = definition;
  return {
    ...traits,
    heuristic: traits.heuristic ?? (traits.scanner && wholeValueHeuristic(name, traits.scanner)),
    name,
    kind,
    loads: load !== undefined,
    isValueFormat: traits.reads === "JSON" || (kind === "parser" && isRecognisable(definition)),
  };
}

/** What is known of a name that is not in the registry, such as a layer that a protocol adds. */
const UNKNOWN_STAGE: StageInfo = { name: "", kind: undefined, loads: false, isValueFormat: false };

const NO_GUESSES: readonly Guess[] = [];

/** A guess for binary data is worth a trial only with more evidence than this. */
const MIN_BINARY_BITS = 2;

/** The guesses of these heuristics with more than `minBits`. Most messages get none, and then nothing is allocated. */
function guessesOf(
  heuristics: readonly Heuristic[],
  bytes: Uint8Array,
  minBits = -Infinity,
): readonly Guess[] {
  let guesses = NO_GUESSES;
  for (let index = 0; index < heuristics.length; index++) {
    const guess = heuristics[index].guess(bytes);
    if (guess && guess.bits > minBits) guesses = guesses === NO_GUESSES ? [guess] : [...guesses, guess];
  }
  return guesses;
}

const tables = new WeakMap<Registry, TraitTable>();

/** The traits of one registry. Every list is in the order in which its stages are tried. */
export class TraitTable {
  readonly compressions: readonly StageInfo[];
  readonly scannedFormats: readonly ScannedFormat[];
  /** The stages that can wrap a whole stream, and have no magic number. */
  readonly streamWrappers: readonly StageInfo[];

  readonly #byName: Map<string, StageInfo>;
  /** The magic numbers that can begin with each byte. */
  readonly #magicByFirstByte: ({ stage: string; magic: MagicNumber }[] | undefined)[] = Array(256).fill(
    undefined,
  );
  readonly #heuristics: Record<"cheap" | "any" | "notation" | "text" | "binary", Heuristic[]> = {
    cheap: [],
    any: [],
    notation: [],
    text: [],
    binary: [],
  };

  /** The table for a registry, which is built once. */
  static for(registry: Registry): TraitTable {
    if (!tables.has(registry)) tables.set(registry, new TraitTable(registry));
    return tables.get(registry)!;
  }

  private constructor(registry: Registry) {
    const stages = registry.map(infoOf).sort((a, b) => (a.rank ?? 0) - (b.rank ?? 0));
    this.#byName = new Map(stages.map((info) => [info.name, info]));
    this.compressions = stages.filter(({ compression }) => compression);
    this.scannedFormats = stages.flatMap(({ name, scanner }) => scanner ? [{ name, scanner }] : []);
    this.streamWrappers = stages.filter(({ wrapsStream, magic }) => wrapsStream && !magic);
    for (const { name, magic, heuristic, reads } of stages) {
      for (const byte of magic?.firstBytes ?? []) {
        (this.#magicByFirstByte[byte] ??= []).push({ stage: name, magic: magic! });
      }
      if (heuristic === undefined) continue;
      const group = heuristic.isCheap ? "cheap" : reads === "notation" ? reads : heuristic.input;
      this.#heuristics[group].push(heuristic);
    }
  }

  /** What is known of a stage, given its name or its text with arguments. */
  of(stage: string): StageInfo {
    return this.#byName.get(stage) ?? this.#byName.get(stage.split("(", 1)[0]) ?? UNKNOWN_STAGE;
  }

  /** What is known of the last stage that a message has passed. */
  ofLastLayer({ layers }: Message): StageInfo {
    return (layers.length > 0 ? this.#byName.get(layers[layers.length - 1]) : undefined) ?? UNKNOWN_STAGE;
  }

  /** Whether some format's magic number can begin with this byte. */
  beginsMagic(byte: number): boolean {
    return this.#magicByFirstByte[byte] !== undefined;
  }

  /** The stage for the format whose magic number the bytes begin with. */
  magicGuess(bytes: Uint8Array): Guess | undefined {
    const candidates = bytes.length > 0 ? this.#magicByFirstByte[bytes[0]] : undefined;
    if (candidates === undefined) return undefined;
    for (const { stage, magic } of candidates) {
      const confidence = magic.match(bytes);
      if (confidence) return { stage, bits: PROVEN_BITS, certain: confidence === "certain" };
    }
  }

  /** Whether the bytes begin a body that leaves no doubt: a JSON object, a certain magic number or a picture. */
  beginsBody(bytes: Uint8Array): boolean {
    return (bytes[0] === 0x7b && bytes[1] === 0x22) || this.magicGuess(bytes)?.certain === true ||
      contentOf(bytes)?.size !== undefined;
  }

  /** The guesses that are cheap enough to make for every message. */
  cheapGuesses(bytes: Uint8Array): readonly Guess[] {
    return guessesOf(this.#heuristics.cheap, bytes);
  }

  /** The guesses for text and binary data alike, except that of the `previous` stage, which has just been applied. */
  generalGuesses(bytes: Uint8Array, previous: StageInfo): readonly Guess[] {
    const { any } = this.#heuristics;
    const applied = previous.heuristic;
    return guessesOf(applied ? any.filter((heuristic) => heuristic !== applied) : any, bytes);
  }

  /** The notations that all of some text could be written in; only one, if that one is proven. */
  notationGuesses(bytes: Uint8Array): readonly Guess[] {
    const guesses = guessesOf(this.#heuristics.notation, bytes);
    const proven = guesses.find(({ bits }) => bits >= PROVEN_BITS);
    return proven ? [proven] : guesses;
  }

  /** The other guesses for text. */
  textGuesses(bytes: Uint8Array): readonly Guess[] {
    return guessesOf(this.#heuristics.text, bytes);
  }

  /** The formats without a magic number that binary data could be, likeliest first. A known type of file is none. */
  binaryGuesses(bytes: Uint8Array): readonly Guess[] {
    const guesses = contentOf(bytes)
      ? NO_GUESSES
      : guessesOf(this.#heuristics.binary, bytes, MIN_BINARY_BITS);
    return guesses.length > 1 ? guesses.toSorted((a, b) => b.bits - a.bits) : guesses;
  }
}
