/** `send` over WebSocket: the handshake goes first and alone, pings are answered, and a close is sent. */

import type { Pipeline } from "../../engine/pipeline/compile.ts";
import { PipelineEncoder } from "../../engine/pipeline/encode.ts";
import type { Message } from "../../engine/stage/message.ts";
import { bindArguments } from "../../engine/stage/params.ts";
import type { Endpoint } from "../../io/net/endpoint.ts";
import { handshake } from "../../protocols/websocket/encode.ts";
import { frameStage } from "../../protocols/websocket/reader.ts";
import { websocketStage } from "../../protocols/websocket/stage.ts";
import { createMonitor, type Monitor, monitorHttp } from "../monitor.ts";
import { WebSocketControl } from "../websocket_control.ts";
import type { Client, ClientSetup, ClientState } from "./client.ts";
import { withDestination } from "./http_client.ts";

class WebSocketState implements ClientState {
  isOpening: boolean;
  refusal: string | undefined;
  #isUpgraded = false;
  readonly #control: WebSocketControl;
  readonly #monitor: Monitor;

  /** Without a `request`, frames are sent with no handshake before them. */
  constructor(pipeline: Pipeline, endpoint: Endpoint, request: Uint8Array | undefined) {
    const see = (message: Message) => this.#see(message);
    this.isOpening = request !== undefined;
    this.#control = new WebSocketControl(endpoint, true);
    this.#monitor = request
      ? monitorHttp(pipeline, see)
      : createMonitor([frameStage()], pipeline.limits, see);
    if (request === undefined) return;
    this.#monitor("c2s", request);
    endpoint.send(request);
  }

  received(bytes: Uint8Array): void {
    this.#monitor("s2c", bytes);
  }

  leave(): void {
    if (this.#isUpgraded) this.#control.close();
  }

  #see(message: Message): void {
    const status = Number(message.header?.status);
    if (!this.isOpening) this.#control.answer(message);
    else if (status === 101) [this.isOpening, this.#isUpgraded] = [false, true];
    else if (status >= 200) {
      this.refusal = `The server refused the WebSocket handshake with ${message.summary}`;
    }
  }
}

export function createClient({ pipeline, header, destination, datagrams }: ClientSetup): Client {
  const { calls: [call], definitions: [definition], setup } = pipeline;
  const given = bindArguments(call, definition.params).path as string | undefined;
  const path = destination.target === "/" ? given ?? "/" : destination.target ?? given;
  const request = path === undefined ? undefined : handshake(path, withDestination(destination, header));
  // With a path, the stage would put the handshake in front of its first frame.
  const stages = pipeline.stages.with(0, websocketStage(undefined, setup));
  const encoder = new PipelineEncoder({ ...pipeline, stages }, { datagrams });
  return {
    encode: (message) => encoder.encode(message, header),
    connect: (endpoint) => new WebSocketState(pipeline, endpoint, request),
  };
}
