/** `send` over gRPC. A method that takes a stream gets all the messages in one call, and any other a call for each. */

import { EMPTY } from "../../core/bytes.ts";
import { UsageError } from "../../core/errors.ts";
import type { Endpoint } from "../../io/net/endpoint.ts";
import type { Socket } from "../../io/net/socket.ts";
import { type CallSettings, GrpcClient } from "../../protocols/grpc/client.ts";
import { metadataToEncode } from "../../protocols/grpc/metadata.ts";
import { Queue } from "../queue.ts";
import type { Client, ClientSetup, ClientState } from "./client.ts";
import { CallSchema } from "./grpc_schema.ts";
import { withDestination } from "./http_client.ts";

/** The calls on one connection. They are made one after another, so that their answers read in order. */
class Calls implements ClientState {
  isOpening: boolean;
  readonly opened: Promise<void> | undefined;
  /** The messages whose calls have not begun. */
  readonly #waiting = new Queue<Uint8Array>();
  #isCalling = false;
  #hasCalled = false;
  /** The first failure. */
  #failure: string | undefined;
  /** Lets the sender of the last message go on. */
  #release: (() => void) | undefined;

  constructor(
    readonly client: GrpcClient,
    readonly schema: CallSchema,
    opening: Promise<string | undefined> | undefined,
  ) {
    this.isOpening = opening !== undefined;
    this.opened = opening?.then((failure) => {
      this.#failure = failure;
      this.isOpening = failure !== undefined;
    });
  }

  get takesStdin(): boolean {
    return this.schema.takesStream;
  }

  get refusal(): string | undefined {
    return this.#isCalling ? undefined : this.#failure ?? (this.#hasCalled ? undefined : this.client.closed);
  }

  get isAnswered(): boolean {
    return this.#hasCalled && !this.#isCalling && this.#failure === undefined;
  }

  get unfinished(): string | undefined {
    if (this.isOpening) return "the server had not given its schema";
    return this.#isCalling ? "the call had not ended" : this.#failure && "a call had failed";
  }

  send(message: Uint8Array): Promise<void> {
    const bytes = this.schema.wireBytes(message);
    if (this.#isCalling && this.schema.clientStreams) this.client.send(bytes, false);
    else if (this.#isCalling) this.#waiting.push(bytes);
    else this.#call(bytes, !this.schema.clientStreams);
    return new Promise((resolve) => {
      this.#release = resolve;
      this.#releaseIfSent();
    });
  }

  finish(): void {
    if (!this.#hasCalled) this.#call(this.schema.defaultRequest(), true);
    else if (this.schema.clientStreams) this.client.send(EMPTY, true);
  }

  received(bytes: Uint8Array): void {
    this.client.receive(bytes);
    while (!this.#isCalling && this.#waiting.first) this.#call(this.#waiting.shift()!, true);
    this.#releaseIfSent();
  }

  #call(bytes: Uint8Array, isLast: boolean): void {
    this.#isCalling = this.#hasCalled = true;
    this.client.begin(this.schema.path, {
      end: ({ failure }) => {
        this.#isCalling = false;
        this.#failure ??= failure;
      },
    });
    this.client.send(bytes, isLast);
  }

  #releaseIfSent(): void {
    if (this.client.queuedBytes === 0) this.#release?.();
  }
}

function callSettings({ address, destination, header }: ClientSetup): CallSettings {
  const fields = metadataToEncode("headers", withDestination(destination, header).headers);
  return {
    scheme: address.transport === "tls" ? "https" : "http",
    authority: fields.findLast(([name]) => name === "host")?.[1] ?? "localhost",
    metadata: fields.filter(([name]) => name !== "host"),
  };
}

export function createClient(setup: ClientSetup): Client {
  const { pipeline, header, destination, datagrams } = setup;
  if (datagrams) throw new UsageError("gRPC needs a stream, and cannot be sent over udp://");
  const settings = callSettings(setup);
  const schema = new CallSchema(pipeline, String(header?.method ?? destination.target ?? ""), header);
  return {
    pipeline: schema.pipeline,
    encode: (message) => schema.encode(message),
    connect(endpoint: Endpoint, dial: () => Promise<Socket | undefined>) {
      // Only the user's calls are to be seen and checked, so reflection has a connection of its own.
      const opening = schema.isKnown ? undefined : schema.fetch(dial, settings);
      return new Calls(
        new GrpcClient((bytes) => endpoint.send(bytes), pipeline.limits, settings),
        schema,
        opening,
      );
    },
  };
}
