/** The error message for an unknown stage, with a suggestion. */

import { didYouMean } from "../../core/suggest.ts";

/** Such as `int32le`, `UInt16` and `i64_be`. */
const INTEGER = /^(?:u?int|[uis])(8|16|24|32|64)(?:_t)?[_-]?([bl]e)?$/;
const ENCODING = /^(?:utf[_-]?(8|16|32)[_-]?([bl]e)?|ascii|latin-?1|(?:cp|windows-)125\d|iso-8859-\d+)$/;
const TEXT_FORMAT = /^(?:xml|html|ya?ml|csv|string|str|txt)$/;

/** If the name is an integer type, an encoding or a file, the pipeline text that the user probably meant. */
function likelyStages(name: string): string[] {
  const word = name.toLowerCase();
  const [, bits, order] = INTEGER.exec(word) ?? [];
  if (bits) return bits === "8" ? ["u8"] : (order ? [order] : ["le", "be"]).map((end) => `u${bits}${end}`);
  const [encoding, width, end = ""] = ENCODING.exec(word) ?? [];
  if (width === "8" || TEXT_FORMAT.test(word)) return ["text"];
  if (encoding) return [`text(${width ? `utf-${width}${end || "le"}` : encoding})`];
  if (/\.(?:h|hh|hpp|c|cc|cpp)$/.test(word)) return [`struct(${name}, Type)`];
  if (word.endsWith(".proto")) return [`protobuf(${name}, Type)`];
  return /^[^@].*[./\\]|^[./]/.test(word) ? [`@${name}`] : [];
}

/** The message for a name that is not among the stages' `names`. */
export function unknownStage(name: string, names: readonly string[]): string {
  const meant = likelyStages(name).map((text) => `"${text}"`).join(" or ");
  const advice = name.startsWith("@")
    ? "; @FILE stands for a whole pipeline, not for one stage"
    : meant
    ? `; did you mean ${meant}?`
    : didYouMean(name, names, '; "framecat help stages" lists them');
  return `Unknown stage "${name}"${advice}`;
}
