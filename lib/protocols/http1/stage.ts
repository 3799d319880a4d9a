/** The `http` stage, and its use in front of stages whose streams may begin with HTTP. */

import { concat, EMPTY } from "../../core/bytes.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { ByteSink, Link, Stage } from "../../engine/stage/link.ts";
import { protocolStage } from "../../engine/stage/protocol.ts";
import { frameStage } from "../websocket/reader.ts";
import { Codings } from "./codings.ts";
import { httpEncoder } from "./encode.ts";
import { HttpReader } from "./reader.ts";
import { isStartLine } from "./start_line.ts";
import { Http1State } from "./state.ts";

/** Cuts a stream into HTTP messages. */
export function httpStage(setup: Setup): Stage {
  const options = { codings: new Codings(setup), websocket: frameStage(), last: setup.last };
  return protocolStage({
    name: "http",
    state: Http1State,
    read: (input, connection) => new HttpReader(input, connection, options),
    encoder: ({ direction }) => httpEncoder(direction, options.codings),
  });
}

/** Holds the first bytes of a stream until they show whether it is HTTP, then opens a sink for them all. */
function sniff(open: (isHttp: boolean) => ByteSink): ByteSink {
  let first = EMPTY;
  let sink: ByteSink | undefined;
  const choose = (): ByteSink => {
    if (sink) return sink;
    sink = open(isStartLine(first) === true);
    if (first.length > 0) sink.write(first);
    first = EMPTY;
    return sink;
  };
  return {
    get abandoned() {
      return sink?.abandoned;
    },
    write(chunk) {
      if (sink) return sink.write(chunk);
      first = first.length > 0 ? concat([first, chunk]) : chunk;
      if (isStartLine(first) !== undefined) choose();
    },
    gap: (count) => choose().gap(count),
    end: () => choose().end(),
  };
}

/** A stage that is `http | afterHttp` for bytes that begin with an HTTP message, and `bare` for any others. */
export function withOptionalHttp(setup: Setup, bare: Stage, afterHttp: Stage): Stage {
  const http = httpStage({ ...setup, last: false });
  return {
    ...bare,
    link(next, context) {
      const direct = bare.link(next, context);
      const choose = (isHttp: boolean): Link =>
        isHttp ? http.link(afterHttp.link(next, context), context) : direct;
      return {
        message: (message) => choose(isStartLine(message.bytes) === true).message(message),
        stream: (head) => sniff((isHttp) => choose(isHttp).stream(head)),
        close: () => direct.close(),
      };
    },
  };
}
