// A made-up protocol, and a made-up preamble, for the tests of recognition.

import { startsWith, utf8 } from "../../lib/core/bytes.ts";
import { defineStage } from "../../lib/engine/stage/definition.ts";
import { protocolStage, Stateless } from "../../lib/engine/stage/protocol.ts";
import { REGISTRY } from "../../lib/registry.ts";
import { bytes } from "../support/decode.ts";

export const QUIZ_PORT = 7777;

/** A message is two bytes that say who sent it, a length and a payload. */
const MARKS = { c2s: [0xf1, 0xe1], s2c: [0xf2, 0xe2] };

export const question = (text) => bytes(MARKS.c2s, [text.length], text);
export const answer = (text) => bytes(MARKS.s2c, [text.length], text);

/** Whole messages are likely, and three in a row are sure. */
function match(input, direction) {
  let messages = 0;
  for (let at = 0; at < input.length; at += 3 + input[at + 2], messages++) {
    if (!startsWith(input, MARKS[direction ?? "c2s"], at)) return "no";
    if (!(at + 3 + input[at + 2] <= input.length)) break;
  }
  return messages === 0 ? "unknown" : messages < 3 ? "likely" : "sure";
}

const quiz = defineStage({
  name: "quiz",
  kind: "framer",
  summary: "Questions and their answers",
  params: {},
  examples: [],
  protocol: {
    signature: { evidence: "a quiz", ports: [QUIZ_PORT], match, matchMidstream: match, matchDatagram: match },
  },
  create: () =>
    protocolStage({
      name: "quiz",
      state: Stateless,
      read: (input) => ({
        step() {
          const { unread, context } = input;
          if (unread[0] !== MARKS[context.direction ?? "c2s"][0]) {
            input.skip(1, context.midstream ? "before the first message" : "of noise");
            return true;
          }
          if (!(3 + unread[2] <= unread.length)) return false;
          input.frame(3 + unread[2], 3);
          return true;
        },
      }),
    }),
});

export const GREETING = utf8("\xfe\xfdhello");

const greeting = defineStage({
  name: "greeting",
  kind: "framer",
  summary: "What a client may send before any protocol",
  params: {},
  examples: [],
  protocol: {
    isPreamble: true,
    signature: {
      evidence: "a greeting",
      match: (input, direction) =>
        direction === "s2c" ? "unknown" : startsWith(input, GREETING) ? "sure" : "no",
    },
  },
  create: () =>
    protocolStage({
      name: "greeting",
      state: Stateless,
      read: (input, connection) => ({
        step() {
          if (input.context.direction === "c2s") input.context.out.message(input.cut(GREETING.length));
          connection.handOver();
          return true;
        },
      }),
    }),
});

export const WITH_QUIZ = [...REGISTRY, quiz, greeting];
