/** Follows a protocol on our own connection, whatever the user's pipeline and filter make of the same bytes. */

import { EMPTY } from "../core/bytes.ts";
import type { Limits } from "../core/limits.ts";
import type { Pipeline } from "../engine/pipeline/compile.ts";
import type { Direction } from "../engine/stage/context.ts";
import type { Stage } from "../engine/stage/link.ts";
import type { Message } from "../engine/stage/message.ts";
import { TrafficDecoder } from "../engine/traffic/decoder.ts";
import type { Connection } from "../engine/traffic/events.ts";
import { httpStage } from "../protocols/http1/stage.ts";

/** Takes the next bytes of a direction. */
export type Monitor = (dir: Direction, bytes: Uint8Array) => void;

const CONNECTION: Connection = { id: 1, transport: "tcp" };

/** Passes a message on when its last byte has come, without keeping a body that comes in pieces. */
const DROP_BODIES: Stage = {
  frames: false,
  link: (next) => ({
    message: (message) => next.message(message),
    stream: (head) => ({ abandoned: true, write() {}, gap() {}, end: () => next.message(head.with(EMPTY)) }),
    close: () => next.close(),
  }),
};

/** Calls back for each message that the stages cut. */
export function createMonitor(
  stages: Stage[],
  limits: Limits,
  onMessage: (message: Message) => void,
): Monitor {
  const decoder = new TrafficDecoder({ c2s: stages, s2c: stages }, limits, (entry) => {
    if (entry.type === "message") onMessage(entry.message);
  });
  decoder.handle({ kind: "open", time: undefined, conn: CONNECTION });
  // Stages keep views of their input, and a socket reuses its buffer.
  return (dir, bytes) =>
    decoder.handle({ kind: "data", time: undefined, conn: CONNECTION, dir, bytes: new Uint8Array(bytes) });
}

/**
 * Calls back for each whole HTTP message, and for each WebSocket message after an upgrade. The pipeline must
 * begin with `http` or `websocket`.
 */
export function monitorHttp({ setup, limits }: Pipeline, onMessage: (message: Message) => void): Monitor {
  return createMonitor([httpStage({ ...setup, last: false }), DROP_BODIES], limits, onMessage);
}
