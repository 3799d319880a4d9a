// Checks that every protocol's test makes on a conversation of its own, given as `[dir, bytes]` turns.

import { assert, assertEquals } from "@std/assert";
import { seededRandom } from "../../lib/core/random.ts";
import { bytes, chunked, decodeEvents } from "../support/decode.ts";
import { rounds } from "../support/effort.ts";
import { fixture } from "../support/peers.ts";
import { conversationsIn, traffic, turns } from "../support/traffic.ts";

const ROUNDS = rounds(20, 40);
/** Diagnosis takes most of the time, so by default only the first rounds have it. */
const DIAGNOSED_ROUNDS = rounds(2, ROUNDS);

/** The turns of one connection in a capture among the fixtures. */
export async function turnsIn(name, connection = 1) {
  return (await conversationsIn(fixture(`pcap/${name}`)))[connection - 1];
}

/** The messages and problems of a conversation. The options are those of `traffic` and `decodeEvents`. */
export async function converse(as, conversation, options = {}) {
  const records = await decodeEvents(as, traffic(turns(...conversation), options), options);
  return records.filter(({ type }) => type === "message" || type === "problem");
}

const timeless = (records) => records.map(({ time: _time, hint: _hint, ...record }) => record);
const byDirection = (records) =>
  ["c2s", "s2c"].map((way) => timeless(records.filter(({ dir }) => dir === way)));
const cut = (conversation, size) =>
  conversation.flatMap(([dir, data]) => chunked(bytes(data), size).map((part) => [dir, part]));

/** The records must account for every byte, and not depend on the chunks or on whether `auto` found the protocol. */
export async function checkChunking(as, conversation) {
  const whole = await converse(as, conversation);
  assertEquals(whole.filter(({ type }) => type === "problem"), []);
  const sent = conversation.reduce((sum, [, data]) => sum + bytes(data).length, 0);
  const frames = new Map(whole.map(({ dir, offset, wire }) => [`${dir} ${offset}`, wire]));
  assertEquals([...frames.values()].reduce((sum, wire) => sum + wire, 0), sent);
  const random = seededRandom(sent);
  for (const size of [() => 1, () => 1 + Math.floor(random() * 40)]) {
    assertEquals(byDirection(await converse(as, cut(conversation, size))), byDirection(whole));
  }
  const summaries = (records) => byDirection(records).map((side) => side.map(({ summary }) => summary));
  assertEquals(summaries(await converse("auto", conversation)), summaries(whole));
}

/** With any one turn lost, the last message of each direction that has later turns must still be read. */
export async function checkGaps(as, conversation) {
  const lastOffset = (records, way) =>
    records.findLast(({ type, dir }) => type === "message" && dir === way)?.offset;
  const whole = await converse(as, conversation);
  for (const [index, [dir, data]] of conversation.entries()) {
    if (conversation.slice(index + 1).filter(([later]) => later === dir).length < 3) continue;
    const sent = bytes(data);
    const kept = sent.length >> 1;
    const withGap = conversation.toSpliced(index, 1, ...kept ? [[dir, sent.subarray(0, kept)]] : [], [dir, {
      gap: sent.length - kept,
    }]);
    const records = await converse(as, withGap, { diagnose: false });
    for (const way of ["c2s", "s2c"]) {
      assertEquals(lastOffset(records, way), lastOffset(whole, way), `turn ${index}`);
    }
  }
}

/** Damaged bytes may give any problem but a failure of ours, also under small limits and from mid-connection. */
export async function checkDamage(as, conversation) {
  const random = seededRandom(conversation.length);
  const pick = (below) => Math.floor(random() * below);
  let problems = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const damaged = conversation.map(([dir, data]) => {
      const copy = bytes(data);
      if (random() < 0.3) copy[pick(copy.length)] = [0, 255, 128, pick(256)][pick(4)];
      return [dir, random() < 0.03 ? { gap: copy.length } : copy];
    });
    const limits = round % 4 === 0 ? { message: 20 + pick(100), depth: 2, elements: 10 } : {};
    const records = await converse(as, damaged, {
      limits,
      midstream: round % 5 === 0,
      diagnose: round < DIAGNOSED_ROUNDS,
    });
    problems += records.filter(({ type }) => type === "problem").length;
  }
  assert(problems > 0, "the damage must reach the reader");
}

/** A capture that has missed only TCP's handshake must read as one that has it. */
export async function checkOpening(as, conversation) {
  assertEquals(await converse(as, conversation, { midstream: true }), await converse(as, conversation));
}

/** All four checks. */
export async function checkConversation(as, conversation) {
  for (const check of [checkChunking, checkGaps, checkDamage, checkOpening]) await check(as, conversation);
}

/** `auto` must find the protocol in a capture that begins at this turn, on a port that says nothing. */
export async function checkMidstream(name, conversation, from) {
  const records = await converse("auto", conversation.slice(from), { midstream: true });
  assertEquals(records.filter(({ layers }) => !layers?.includes(name)), []);
}
