/** The `http` stage, and its use in front of stages whose streams may begin with HTTP. */

import { concat, EMPTY } from "../../core/bytes.ts";
import { chain } from "../../engine/stage/chain.ts";
import type { Setup } from "../../engine/stage/definition.ts";
import type { ByteSink, Link, Stage } from "../../engine/stage/link.ts";
import type { Message } from "../../engine/stage/message.ts";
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

/** Whether a message has come out of HTTP/1 or HTTP/2. */
export function isHttpBody({ layers }: Message): boolean {
  return layers.includes("http") || layers.includes("http2");
}

/** A stage that sends each message either through `stage` or through `other`. */
export function eitherStage(isForStage: (message: Message) => boolean, stage: Stage, other: Stage): Stage {
  return {
    ...stage,
    link(next, context) {
      const [own, others] = [stage.link(next, context), other.link(next, context)];
      return {
        message: (message) => (isForStage(message) ? own : others).message(message),
        stream: (head) => (isForStage(head) ? own : others).stream(head),
        close: () => own.close(),
      };
    },
  };
}

const SKIP_LATER_STAGES: Stage = { frames: false, link: (_next, context) => chain([], context) };

/**
 * A stage that cuts one kind of HTTP body, and needs no `http` in front. Bodies of other kinds skip the later stages.
 * Bytes that are not HTTP are cut as they are.
 */
export function bodyStage(setup: Setup, cutter: Stage, accepts: (body: Message) => boolean): Stage {
  const afterHttp = eitherStage(accepts, cutter, SKIP_LATER_STAGES);
  return eitherStage(isHttpBody, afterHttp, withOptionalHttp(setup, cutter, afterHttp));
}
