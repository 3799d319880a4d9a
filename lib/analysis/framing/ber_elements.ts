/** The search for ASN.1 elements that follow each other. The evidence is that the elements inside each one fill it exactly. */

import { countElements, ElementSizer, isConstructed } from "../../stages/framing/ber/elements.ts";
import type { Cut, Proposal, Sample } from "./proposal.ts";

/** The evidence from each element that fits inside another, and the cost of naming this framing. */
const INNER_ELEMENT_BITS = 7;
const FRAMING_BITS = 3;

/** The elements must hold this many others, taken together. */
const MIN_INNER_ELEMENTS = 4;

/** Evidence is gathered from this many of them. */
const MAX_SCORED_ELEMENTS = 32;

/** The sample as a series of constructed elements, if it is one. */
export function proposeBerElements({ bytes }: Sample, maxFrames: number): Proposal[] {
  const cut: Cut = { starts: [], ends: [], broken: false };
  let inner = 0;
  for (let at = 0; at < bytes.length && cut.ends.length < maxFrames;) {
    const sizer = new ElementSizer();
    const isFinal = sizer.advance(bytes, at);
    if (!isConstructed(bytes[at]) || Number.isNaN(sizer.size)) return [];
    if (!isFinal || at + sizer.size > bytes.length) break;
    if (cut.ends.length < MAX_SCORED_ELEMENTS) {
      const elements = countElements(bytes, at, at + sizer.size);
      if (elements === 0) return [];
      inner += elements - 1;
    }
    cut.starts.push(at);
    cut.ends.push(at += sizer.size);
  }
  if (inner < MIN_INNER_ELEMENTS) return [];
  const prior = INNER_ELEMENT_BITS * inner - FRAMING_BITS;
  return [{ kind: "value", stage: "ber", args: [], cut, prior, head: 0, tail: 0, mayBegin: isConstructed }];
}
