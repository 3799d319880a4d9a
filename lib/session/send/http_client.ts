/** `send` over HTTP/1: requests take their host and path from the address, and their responses are counted. */

import { lenientText } from "../../core/bytes.ts";
import { isObject, type ValueObject } from "../../core/value.ts";
import type { Pipeline } from "../../engine/pipeline/compile.ts";
import { PipelineEncoder } from "../../engine/pipeline/encode.ts";
import type { Encoder } from "../../engine/stage/link.ts";
import { monitorHttp } from "../monitor.ts";
import type { Client, ClientSetup, ClientState, Destination } from "./client.ts";

/** The beginning of a message that stands for a request, and not for its body. */
const REQUEST_LINE = /^[A-Z]+ \/\S*($| HTTP\/1\.\d($|\r?\n))/;

/** The user's header, over the header fields of the destination. */
export function withDestination({ headers }: Destination, header: ValueObject = {}): ValueObject {
  const given = header.headers ?? {};
  return { ...header, headers: isObject(given) ? { ...headers, ...given } : given };
}

function countResponses(pipeline: Pipeline): ClientState {
  let [requests, responses, isTunnel] = [0, 0, false];
  const monitor = monitorHttp(pipeline, ({ header }) => {
    isTunnel ||= header?.method === "CONNECT" || header?.status === 101;
    if (header?.method !== undefined) requests++;
    else if (Number(header?.status) >= 200) responses++;
  });
  return {
    get isAnswered() {
      return requests > 0 && responses >= requests && !isTunnel;
    },
    sent: (bytes) => monitor("c2s", bytes),
    received: (bytes) => monitor("s2c", bytes),
  };
}

export function createClient({ pipeline, header, destination, datagrams }: ClientSetup): Client {
  const [http] = pipeline.stages;
  const requests = http.encoder!({ streaming: false, direction: "c2s" });
  const addressed = withDestination(destination, header);
  const namesPath = (header?.target ?? header?.path) !== undefined;
  const { target } = destination;
  const full = target === undefined || namesPath ? addressed : { ...addressed, target };
  // Later stages, such as a struct, get only the header that the user wrote.
  const withBody: Encoder = { encode: (body) => requests.encode(body, full) };
  const stages = pipeline.stages.with(0, { ...http, encoder: () => withBody });
  const encoder = new PipelineEncoder({ ...pipeline, stages }, { datagrams });
  return {
    encode(message) {
      if (message.length === 0) return withBody.encode(message, header);
      const isRequest = !namesPath && header?.method === undefined && REQUEST_LINE.test(lenientText(message));
      return isRequest ? requests.encode(message, addressed) : encoder.encode(message, header);
    },
    // Any number of servers may answer a datagram.
    connect: datagrams ? undefined : () => countResponses(pipeline),
  };
}
