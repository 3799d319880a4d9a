import { assertEquals } from "@std/assert";
import { EMPTY } from "../../../lib/core/bytes.ts";
import { pause } from "../../../lib/core/waiting.ts";
import { Conversation } from "../../../lib/session/send/conversation.ts";

/**
 * A conversation of two turns, in which the test decides when an answer comes, and when the oldest wait for the checks
 * ends. Each answer gives the protocol's state the fields `afterAnswer`, until the next message is sent.
 */
function twoTurns(afterAnswer) {
  const [checkpoints, expectations] = [[], { met: 0 }];
  const tapped = { conn: { transport: "tcp" }, data() {} };
  const tap = {
    open: () => Object.assign(tapped, { tap }),
    get decoded() {
      return new Promise((resolve) => checkpoints.push(resolve));
    },
  };
  let deliver;
  const socket = { read: () => new Promise((resolve) => deliver = resolve), write: () => Promise.resolve() };
  const state = {
    sent: () => Object.assign(state, { isAnswered: false, refusal: undefined }),
    received: () => Object.assign(state, afterAnswer),
  };
  const conversation = new Conversation(
    { signal: new AbortController().signal, checks: { expectations, waiting: true } },
    {
      address: { transport: "tcp" },
      client: { connect: () => state },
      turns: [0, 1].map((after) => ({ after, bytes: EMPTY })),
    },
    socket,
    tap,
  );
  const causes = [];
  conversation.run().then((cause) => causes.push(cause.kind));
  // Only promises are under way, and they all settle before a timer does.
  const settled = () => pause(0);
  return {
    causes,
    answer: () => (deliver(Uint8Array.of(1)), settled()),
    meet: () => (expectations.met++, conversation.takeTurns(), settled()),
    async passCheckpoints(count = Infinity) {
      for (; count > 0 && checkpoints.length > 0; count--) await (checkpoints.shift()(), settled());
    },
  };
}

Deno.test("send: an answer that overtakes the checks does not end the run before they have seen it", async () => {
  for (const [state, kind] of [[{ isAnswered: true }, "ended"], [{ refusal: "No" }, "failure"]]) {
    const { causes, answer, meet, passCheckpoints } = twoTurns(state);
    await answer();
    await meet();
    await answer();
    await passCheckpoints(1);
    assertEquals(causes, []);
    await passCheckpoints();
    assertEquals(causes, [kind]);
  }
});
