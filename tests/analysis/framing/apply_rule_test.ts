import { assert, assertEquals } from "@std/assert";
import { applyRule } from "../../../lib/analysis/framing/apply_rule.ts";
import { decimalFields, WIDE_FIELDS } from "../../../lib/analysis/framing/fields.ts";
import { findFraming } from "../../../lib/analysis/framing/search.ts";
import { contentWeigher } from "../../../lib/analysis/layers/content_evidence.ts";
import { TraitTable } from "../../../lib/analysis/trait_table.ts";
import { REGISTRY } from "../../../lib/registry.ts";
import { bytes, hex } from "../../support/decode.ts";

const weighContent = contentWeigher(TraitTable.for(REGISTRY));

const ruleOf = (stage, options) => ({
  field: WIDE_FIELDS.find((field) => field.stage === stage),
  at: 0,
  adjust: 0,
  total: false,
  ...options,
});

const fileOf = (bytes) => ({ bytes, ended: true, readEnds: [], arriving: false, lost: false });
const oneReadOf = (bytes) => ({ ...fileOf(bytes), ended: false, readEnds: [bytes.length] });

/** Modbus/TCP: a transaction, a protocol, and the length of the rest. */
const MODBUS = ruleOf("u16be", { at: 4 });
const MODBUS_RESPONSE = hex("0001 0000 0009 11 03 06 022b 0000 0064");

const WORDS = [
  "one",
  "three",
  "seventeen",
  "a longer message",
  "four",
  "eleven",
  "the last but one",
  "goodbye",
];

/** A candidate with its bits rounded, since the search reads costs from a cache of 32-bit floats. */
function rounded(candidate) {
  const { score, prior, evidence } = candidate;
  const round = (bits) => bits.toPrecision(5);
  return {
    ...candidate,
    score: round(score),
    prior: round(prior),
    evidence: Object.values(evidence).map(round),
  };
}

Deno.test("a rule cuts a single frame, which is too little for the search", () => {
  const sample = oneReadOf(MODBUS_RESPONSE);
  assertEquals(findFraming(sample, weighContent).best, undefined);
  const { stage, args, cut, rule, tiles, score, objection } = applyRule(sample, MODBUS, weighContent);
  assertEquals([stage, args, rule], ["u16be", ["at=4"], MODBUS]);
  assertEquals(cut, { starts: [0], ends: [15], broken: false });
  assertEquals([tiles, objection, Number.isFinite(score)], [true, undefined, true]);
});

Deno.test("the rule that the search finds is weighed as the search weighed it", () => {
  const frameOf = (text, id) => bytes([0xaa, id, text.length, 0, 0, 0], text);
  const binary = bytes(...WORDS.map(frameOf));
  const text = bytes(...WORDS.map((word) => `${word.length}:${word},`));
  // Of a sample this long, the search cuts only the first frames.
  const long = bytes(
    ...Array.from({ length: 6000 }, (_, id) => frameOf(`${WORDS[id % 8]} ${id}`, id & 0xff)),
  );
  for (const sample of [fileOf(binary), oneReadOf(binary), fileOf(text), fileOf(long)]) {
    const { best } = findFraming(sample, weighContent);
    assertEquals(rounded(applyRule(sample, best.rule, weighContent)), rounded(best));
  }
});

Deno.test("without a whole frame there is no candidate", () => {
  for (let size = 0; size < MODBUS_RESPONSE.length; size++) {
    assertEquals(applyRule(oneReadOf(MODBUS_RESPONSE.subarray(0, size)), MODBUS, weighContent), undefined);
  }
  const decimal = { ...MODBUS, at: 0, field: decimalFields(bytes("5\n"), 0)[0] };
  assertEquals(applyRule(fileOf(bytes("5\nhello")), decimal, weighContent).cut.ends, [7]);
  assertEquals(applyRule(fileOf(bytes("five\nhello")), decimal, weighContent), undefined);
});

Deno.test("a rule is applied from the first byte, even where it would fit later", () => {
  assertEquals(
    applyRule(fileOf(bytes(hex("ffffffffffff"), MODBUS_RESPONSE)), MODBUS, weighContent),
    undefined,
  );
});

Deno.test("bytes after the last frame are an unfinished frame, or break the cut", () => {
  const apply = (digits) => applyRule(oneReadOf(hex(digits)), ruleOf("u32be"), weighContent);
  const unfinished = apply("00000002 6869 00000005 68");
  assertEquals([unfinished.cut, unfinished.tiles], [{ starts: [0], ends: [6], broken: false }, false]);
  const broken = apply("00000002 6869 ffffffff 68");
  assertEquals([broken.cut, broken.tiles], [{ starts: [0], ends: [6], broken: true }, false]);
});

Deno.test("known payloads add to the score", () => {
  const sample = fileOf(bytes([0, 8], '{"id":7}'));
  const known = applyRule(sample, ruleOf("u16be"), weighContent);
  assert(known.score > applyRule(sample, ruleOf("u16be"), () => 0).score);
});

Deno.test("a rule that fits for a wrong reason has an objection", () => {
  const padded = bytes(...WORDS.map((word) => bytes([0, word.length], word)), new Uint8Array(16));
  const { tiles, objection } = applyRule(fileOf(padded), ruleOf("u16be"), weighContent);
  assertEquals([tiles, objection], [true, "many of its lengths are zero"]);
});
