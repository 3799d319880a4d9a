/** The `websocket` stage: frames, with or without the handshake before them. */

import { UsageError } from "../../core/errors.ts";
import { chain } from "../../engine/stage/chain.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { Stage } from "../../engine/stage/link.ts";
import { http } from "../http1/mod.ts";
import { withOptionalHttp } from "../http1/stage.ts";
import { websocketEncoder } from "./encode.ts";
import { frameStage } from "./reader.ts";

/** `http` reads the frames itself after an upgrade. This keeps its own bodies, such as an error page, from later stages. */
const AFTER_HTTP: Stage = {
  frames: true,
  link(next, context) {
    const output = chain([], context);
    return {
      message: (message) => (message.layers.includes("websocket") ? next : output).message(message),
      stream: (head) => output.stream(head),
      close: () => next.close(),
    };
  },
};

/** Cuts a stream into WebSocket messages. */
export function websocketStage(path: string | undefined, setup: Setup): Stage {
  if (path !== undefined && !/^\/\S*$/.test(path)) {
    throw new UsageError(`websocket: path must be like /chat, not "${path}"`);
  }
  if (setup.previous.at(-1) === http) {
    const encoder = () => {
      throw new UsageError('To send messages, write websocket("/PATH") in place of "http | websocket"');
    };
    return { ...AFTER_HTTP, encoder };
  }
  return {
    ...withOptionalHttp(setup, frameStage(), AFTER_HTTP),
    encoder: ({ direction }) => websocketEncoder(direction === "c2s", path),
  };
}
