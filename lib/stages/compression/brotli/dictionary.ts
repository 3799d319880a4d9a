/** References to the dictionary: a word, and one of 121 ways to change it (RFC 7932, section 8 and appendix B). */

import { concat, utf8 } from "../../../core/bytes.ts";
import { Damage } from "./bits.ts";
import { SHORTEST_WORD, WORD_BITS, wordAt } from "./words.ts";

/** Braces stand for the word: `{+2}` lacks its first two bytes and `{-2}` its last; `{Word}` and `{WORD}` have capitals. */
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

/** The format's rough way to make the UTF-8 character at `at` a capital. It gives the place of the next. */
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

/** The bytes for a copy of this length, whose distance goes `beyond` past the output. */
export function dictionaryWord(length: number, beyond: number): Uint8Array {
  const count = 1 << WORD_BITS[length];
  const transform = Math.floor(beyond / count);
  if (length < SHORTEST_WORD || length >= WORD_BITS.length || transform >= TRANSFORMS.length) {
    throw new Damage("it refers to something that is neither earlier output nor in the dictionary");
  }
  return (transforms[transform] ??= parseTransform(TRANSFORMS[transform]))(wordAt(length, beyond % count));
}
