/** The method that `send` calls, and the types of its messages: from the user's pipeline, or by the server's reflection. */

import { EMPTY } from "../../core/bytes.ts";
import { causeOf, DataError, UsageError } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import type { ValueObject } from "../../core/value.ts";
import type { Pipeline } from "../../engine/pipeline/compile.ts";
import type { StageContext } from "../../engine/stage/context.ts";
import type { Link, Stage } from "../../engine/stage/link.ts";
import { transform } from "../../engine/stage/transform.ts";
import type { Socket } from "../../io/net/socket.ts";
import { GrpcChannel } from "../../protocols/grpc/channel.ts";
import type { CallSettings } from "../../protocols/grpc/client.ts";
import { withPrefix } from "../../protocols/grpc/prefix.ts";
import { listingOf, listingRequest, Reflection } from "../../protocols/grpc/reflection.ts";
import { protobuf } from "../../stages/values/protobuf.ts";
import { linkDescriptors } from "../../stages/values/protobuf/descriptor_link.ts";
import { protobufStage } from "../../stages/values/protobuf/stage.ts";
import { grpcEncoder, methodsOf } from "../grpc_messages.ts";

/** A service and a method, of which the method or both may be left out to ask for a list. */
const TARGET = /^\/?(?:([\w.]+)(?:\/(\w+)?)?)?$/;

const SCHEMA_ADVICE = "Fields need a schema to go by name: --as 'protobuf(FILE.proto)'";

export class CallSchema {
  /** The user's pipeline, whose last stage follows what reflection finds. */
  readonly pipeline: Pipeline;
  path: string;
  /** Whether the server need not be asked, or has been. */
  isKnown: boolean;
  readonly #service: string | undefined;
  readonly #method: string | undefined;
  readonly #header: ValueObject | undefined;
  /** The pipeline as it is now. */
  #current: Pipeline;
  /** The messages that were given before the schema was known, with their bytes once it is. */
  readonly #early = new Map<Uint8Array, Uint8Array>();

  /** Throws a UsageError. */
  constructor(given: Pipeline, target: string, header: ValueObject | undefined) {
    const [isValid, service, method] = TARGET.exec(target) ?? [];
    if (isValid === undefined) {
      throw new UsageError(`Expected a method such as /package.Service/Method, not "${target}"`);
    }
    [this.#service, this.#method, this.#header] = [service, method, header];
    this.path = `/${service}/${method}`;
    this.#current = this.pipeline = given;
    const lacksSchema = given.calls.length === 2 && given.calls[1].text === protobuf.name;
    this.isKnown = !lacksSchema && method !== undefined;
    if (this.isKnown) {
      this.#checkMethod();
      return;
    }
    // Without reflection there is no list, so a schema that is given for one would be ignored.
    if (!lacksSchema && given.calls.length > 1) {
      throw new UsageError(
        "The URL must end with the method, as in /package.Service/Method; to list them, leave out --as",
      );
    }
    const latest: Stage = { frames: false, link: (next, context) => this.#lateLink(next, context) };
    this.pipeline = { ...given, stages: [given.stages[0], latest] };
  }

  /** Whether the method is known to take a stream of messages. */
  get takesStream(): boolean {
    return methodsOf(this.#current)?.get(this.path)?.clientStreams ?? false;
  }

  /** Whether it may take one, so that all messages go in one call. */
  get clientStreams(): boolean {
    return methodsOf(this.#current)?.get(this.path)?.clientStreams ?? true;
  }

  /** Stands for a message until {@linkcode CallSchema.wireBytes} is asked. Throws a UsageError. */
  encode(message: Uint8Array): Uint8Array {
    if (this.#method === undefined) {
      throw new UsageError("To send a message, end the URL with its method, as in /package.Service/Method");
    }
    if (this.isKnown) return this.#encode(message);
    this.#early.set(message, EMPTY);
    return message;
  }

  wireBytes(encoded: Uint8Array): Uint8Array {
    return this.#early.get(encoded) ?? encoded;
  }

  /** What is sent when the user gives no message. */
  defaultRequest(): Uint8Array {
    if (this.#method === undefined) return withPrefix(listingRequest(this.#service, this.pipeline.limits));
    return this.takesStream ? EMPTY : withPrefix(EMPTY);
  }

  /**
   * Asks the server for the schema, and encodes the messages so far. Gives the reason if they cannot be sent without
   * one. Rejects with a UsageError if they do not fit it.
   */
  async fetch(dial: () => Promise<Socket | undefined>, settings: CallSettings): Promise<string | undefined> {
    const socket = await dial();
    if (socket === undefined) return "The run was stopped";
    const failure = await this.#reflect(new GrpcChannel(socket, this.pipeline.limits, settings)).catch(
      (error) => {
        if (error instanceof UsageError) throw error;
        return `Reflection failed (${error instanceof DataError ? error.message : causeOf(error)})`;
      },
    ).finally(() => socket.close());
    if (failure !== undefined && this.#method === undefined) return failure;
    try {
      for (const message of this.#early.keys()) this.#early.set(message, this.#encode(message));
    } catch (error) {
      // Fields that go by their numbers need no schema.
      if (failure === undefined || !(error instanceof UsageError)) throw error;
      return `${failure}${failure.endsWith("?") ? "" : "."} ${SCHEMA_ADVICE}`;
    }
    // The next attempt of `--retry` may find the server ready.
    this.isKnown = failure === undefined;
  }

  /** Takes the types from the server, or gives the reason why not. */
  async #reflect(channel: GrpcChannel): Promise<string | undefined> {
    const [service, { setup, definitions: [grpc], stages: [calls] }] = [this.#service, this.pipeline];
    const reflection = await Reflection.find(channel);
    if (reflection === undefined) return "The server has no reflection";
    const { path, services } = reflection;
    if (service !== undefined && !services.includes(service)) {
      return `The server has no service "${service}"${advice(service, services)}`;
    }
    let parser: Stage;
    if (this.#method === undefined) {
      this.path = path;
      parser = listingStage(service);
    } else {
      const schema = linkDescriptors(await reflection.filesOf(service!));
      parser = protobufStage({ ...setup, previous: [grpc] }, { schema, type: undefined, defaults: false });
    }
    this.#current = { ...this.#current, stages: [calls, parser] };
    this.#checkMethod();
  }

  #checkMethod(): void {
    const methods = methodsOf(this.#current);
    if (methods === undefined || methods.has(this.path)) return;
    throw new UsageError(`The schema has no method ${this.path}${advice(this.path, [...methods.keys()])}`);
  }

  #encode(message: Uint8Array): Uint8Array {
    return grpcEncoder(this.#current, "c2s").encode(message, { ...this.#header, method: this.path });
  }

  /** The parser is looked up for each message, since a direction may begin before reflection has ended. */
  #lateLink(next: Link, context: StageContext): Link {
    const link = () => this.#current.stages.at(1)?.link(next, context) ?? next;
    return {
      message: (message) => link().message(message),
      stream: (head) => link().stream(head),
      close: () => next.close(),
    };
  }
}

/** Reads the server's answer as a list. Our request stays bytes. */
function listingStage(service: string | undefined): Stage {
  const answers = transform(protobuf.name, {
    apply: (message, limits) => void (message.value = listingOf(message.bytes, service, limits)),
  });
  return {
    frames: false,
    link: (next, context) => context.direction === "s2c" ? answers.link(next, context) : next,
  };
}

function advice(name: string, known: readonly string[]): string {
  return didYouMean(
    name,
    known,
    `; it has ${known.slice(0, 12).join(", ")}${known.length > 12 ? ", …" : ""}`,
  );
}
