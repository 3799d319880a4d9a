/** Asks a server what it offers, through `grpc.reflection.v1.ServerReflection` or its older `v1alpha`. */

import { DataError } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import { bytesOfValue, type Value, type ValueObject } from "../../core/value.ts";
import { decodeFileDescriptor, type FileDescriptor } from "../../stages/values/protobuf/descriptor.ts";
import { SCALARS } from "../../stages/values/protobuf/scalars.ts";
import { type FieldType, messageType } from "../../stages/values/protobuf/schema.ts";
import { decodeMessage, encodeMessage, type GrpcChannel } from "./channel.ts";
import { UNIMPLEMENTED } from "./status.ts";

/** A schema may be made of at most this many files. */
const MAX_FILES = 1000;

const field = (
  name: string,
  number: number,
  type: FieldType["type"],
  label: FieldType["label"] = "optional",
) => ({
  name,
  number,
  type,
  label,
});

const REQUEST = messageType("ServerReflectionRequest", [
  field("file", 3, SCALARS.string),
  field("symbol", 4, SCALARS.string),
  field("list", 7, SCALARS.string),
]);

const SERVICE = messageType("ServiceResponse", [field("name", 1, SCALARS.string)]);
const RESPONSE = messageType("ServerReflectionResponse", [
  field(
    "files",
    4,
    messageType("FileDescriptorResponse", [field("descriptors", 1, SCALARS.bytes, "repeated")]),
  ),
  field("list", 6, messageType("ListServiceResponse", [field("services", 1, SERVICE, "repeated")])),
  field("error", 7, messageType("ErrorResponse", [field("message", 2, SCALARS.string)])),
]);

/** The fields of {@linkcode RESPONSE}. */
interface ReflectionResponse {
  files?: { descriptors?: Value[] };
  list?: { services?: { name?: string }[] };
  error?: { message?: string };
}

const PATHS = ["v1", "v1alpha"].map((version) =>
  `/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`
);

function filesIn({ files }: ReflectionResponse, limits: Limits): FileDescriptor[] {
  return (files?.descriptors ?? []).map((bytes) => decodeFileDescriptor(bytesOfValue(bytes)!, limits));
}

const namesIn = ({ list }: ReflectionResponse) => (list?.services ?? []).map(({ name }) => String(name));

/** A server's reflection service. Its methods throw a DataError if a call fails or its answer cannot be read. */
export class Reflection {
  private constructor(
    readonly channel: GrpcChannel,
    /** The method that the server has. */
    readonly path: string,
    /** The full names of the server's services. */
    readonly services: readonly string[],
  ) {}

  /** Undefined if the server has no reflection. */
  static async find(channel: GrpcChannel): Promise<Reflection | undefined> {
    for (const path of PATHS) {
      const { status, failure, response } = await channel.call(
        { path, request: REQUEST, response: RESPONSE },
        { list: "" },
      );
      if (response) return new Reflection(channel, path, namesIn(response));
      if (status !== UNIMPLEMENTED) throw new DataError("invalid", failure!);
    }
  }

  /** The file that declares a service, and those that it imports. One that the server lacks may only declare options. */
  async filesOf(service: string): Promise<FileDescriptor[]> {
    const files = await this.#ask({ symbol: service });
    const known = new Set(files.map(({ name }) => name));
    for (const { imports = [] } of files) {
      for (const file of imports) {
        if (known.has(file)) continue;
        if (known.size >= MAX_FILES) {
          throw new DataError("too-large", `The schema has over ${MAX_FILES} files`);
        }
        const more = (await this.#ask({ file })).filter(({ name }) => !known.has(name));
        for (const name of [file, ...more.map(({ name }) => name)]) known.add(name);
        files.push(...more);
      }
    }
    return files;
  }

  async #ask(request: ValueObject): Promise<FileDescriptor[]> {
    const { channel, path } = this;
    const { failure, response } = await channel.call({ path, request: REQUEST, response: RESPONSE }, request);
    if (response === undefined) throw new DataError("invalid", failure!);
    return filesIn(response, channel.limits);
  }
}

/** The request for the methods of a service, or without one for the list of services. */
export function listingRequest(service: string | undefined, limits: Limits): Uint8Array {
  return encodeMessage(REQUEST, service === undefined ? { list: "" } : { symbol: service }, limits);
}

/** What the answer to {@linkcode listingRequest} says. Throws a DataError. */
export function listingOf(answer: Uint8Array, service: string | undefined, limits: Limits): ValueObject {
  const response: ReflectionResponse = decodeMessage(RESPONSE, answer, limits);
  if (response.error) throw new DataError("invalid", `Reflection failed: ${response.error.message}`);
  if (service === undefined) return { services: namesIn(response) };
  const methods = filesIn(response, limits).flatMap(({ package: scope, services = [] }) =>
    services.filter(({ name }) => (scope ? `${scope}.${name}` : name) === service)
  ).flatMap(({ methods = [] }) => methods);
  const typeName = (name = "", streams = false) => (streams ? "stream " : "") + name.replace(/^\./, "");
  return {
    methods: methods.map(({ name = "", input, output, clientStreams, serverStreams }) => ({
      name,
      request: typeName(input, clientStreams),
      response: typeName(output, serverStreams),
    })),
  };
}
