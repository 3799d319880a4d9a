/** Lets the search for a framing use what the frames hold as evidence. */

import { contentOf } from "../../core/content.ts";
import { isText } from "../../core/text.ts";
import { PROVEN_BITS } from "../../engine/stage/traits.ts";
import { mayBeRawDeflate } from "../../stages/compression/raw_deflate.ts";
import { detectEncoding } from "../../stages/text/encoding/detect.ts";
import { looksLikeJson } from "../../stages/values/json/detect.ts";
import type { Sample } from "../framing/proposal.ts";
import { findFraming, type SearchResult } from "../framing/search.ts";
import { type ContentWeigher, PLAIN_TEXT_BITS } from "../framing/weigh.ts";
import type { TraitTable } from "../trait_table.ts";

/** A quick estimate, in bits, of how unlikely it is that a wrong framing cut out this payload. */
function contentEvidence(traits: TraitTable, payload: Uint8Array): number {
  if (payload.length < 2) return 0;
  const isCString = payload.length > 4 && payload.at(-1) === 0 && payload.at(-3) !== 0;
  if (isCString && isText(payload.subarray(0, Math.min(payload.length - 1, 256)))) return PLAIN_TEXT_BITS;
  if (traits.magicGuess(payload)?.certain || contentOf(payload)) return 20;
  const first = payload.subarray(0, 256);
  if (payload.length >= 24 && !isText(first) && mayBeRawDeflate(payload)) return 8;
  if (detectEncoding(first)?.bits === PROVEN_BITS) return 6;
  if (!isText(first) || !isText(payload.subarray(-1).map((byte) => byte < 0x80 ? byte : 0x20))) return 0;
  const isWhole = looksLikeJson(payload) || (payload[0] === 0x3c && payload.at(-1) === 0x3e);
  return (isWhole ? 10 : 0) + Math.min(1.2 * payload.length, PLAIN_TEXT_BITS);
}

/** Weighs payloads, knowing the formats in `traits`. */
export function contentWeigher(traits: TraitTable): ContentWeigher {
  return (payload) => contentEvidence(traits, payload);
}

/** Searches for a framing, knowing the formats in `traits`. */
export function findFramingWith(traits: TraitTable, sample: Sample): SearchResult {
  return findFraming(sample, contentWeigher(traits), traits.scannedFormats);
}
