/** References to the static dictionary: a word and one of 121 transforms (RFC 7932, section 8 and appendix B). */

import { concat, utf8 } from "../../../core/bytes.ts";
import { BrotliError } from "./bit_reader.ts";
import { MIN_WORD_BYTES, WORD_BITS, wordAt } from "./words.ts";

/**
 * Braces stand for the word: `{+2}` lacks its first two bytes and `{-2}` its last; `{Word}` and `{WORD}` have
 * capitals.
 */
// deno-fmt-ignore
const TRANSFORMS = [
  "{}", "{} ", " {} ", "{+1}", "{Word} ", "{} the ", " {}", "s {} ", "{} of ", "{Word}", "{} and ", "{+2}",
  "{-1}", ", {} ", "{}, ", " {Word} ", "{} in ", "{} to ", "e {} ", '{}"', "{}.", '{}">', "{}\n", "{-3}",
  "{}]", "{} for ", "{+3}", "{-2}", "{} a ", "{} that ", " {Word}", "{}. ", ".{}", " {}, ", "{+4}",
  "{} with ", "{}'", "{} from ", "{} by ", "{+5}", "{+6}", " the {}", "{-4}", "{}. The ", "{WORD}",
  "{} on ", "{} as ", "{} is ", "{-7}", "{-1}ing ", "{}\n\t", "{}:", " {}. ", "{}ed ", "{+9}", "{+7}",
  "{-6}", "{}(", "{Word}, ", "{-8}", "{} at ", "{}ly ", " the {} of ", "{-5}", "{-9}", " {Word}, ",
  '{Word}"', ".{}(", "{WORD} ", '{Word}">', '{}="', " {}.", ".com/{}", " the {} of the ", "{Word}'",
  "{}. This ", "{},", ".{} ", "{Word}(", "{Word}.", "{} not ", ' {}="', "{}er ", " {WORD} ", "{}al ",
  " {WORD}", "{}='", '{WORD}"', "{Word}. ", " {}(", "{}ful ", " {Word}. ", "{}ive ", "{}less ", "{WORD}'",
  "{}est ", " {Word}.", '{WORD}">', " {}='", "{Word},", "{}ize ", "{WORD}.", "\xa0{}", " {},",
  '{Word}="', '{WORD}="', "{}ous ", "{WORD}, ", "{Word}='", " {Word},", ' {WORD}="', " {WORD}, ",
  "{WORD},", "{WORD}(", "{WORD}. ", " {WORD}.", "{WORD}='", " {WORD}. ", ' {Word}="', " {WORD}='",
  " {Word}='",
];

type Transform = (word: Uint8Array) => Uint8Array;

/** The format's approximate upper-casing of the UTF-8 character at `at`. Returns the offset of the next character. */
function capitalise(word: Uint8Array, at: number): number {
  const size = word[at] < 0xc0 ? 1 : word[at] < 0xe0 ? 2 : 3;
  if (size > 1 || (word[at] >= 0x61 && word[at] <= 0x7a)) word[at + size - 1] ^= size === 3 ? 5 : 32;
  return at + size;
}

function parseTransform(text: string): Transform {
  const [before, change, after] = text.split(/[{}]/);
  const [prefix, suffix, omitted] = [utf8(before), utf8(after), Number(change) || 0];
  return (word) => {
    if (change === "Word") capitalise(word, 0);
    for (let at = 0; change === "WORD" && at < word.length;) at = capitalise(word, at);
    const kept = omitted === 0 ? word : omitted > 0 ? word.subarray(omitted) : word.subarray(0, omitted);
    return concat([prefix, kept, suffix]);
  };
}

const transforms: Transform[] = [];

/** The transformed word for a copy of this length. `wordId` is how far its distance reaches past the window. */
export function dictionaryWord(length: number, wordId: number): Uint8Array {
  const count = 1 << WORD_BITS[length];
  const transform = Math.floor(wordId / count);
  if (length < MIN_WORD_BYTES || length >= WORD_BITS.length || transform >= TRANSFORMS.length) {
    throw new BrotliError("it refers to something that is neither earlier output nor in the dictionary");
  }
  return (transforms[transform] ??= parseTransform(TRANSFORMS[transform]))(wordAt(length, wordId % count));
}
