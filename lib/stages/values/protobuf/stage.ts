/** Makes the `protobuf` stage: chooses each message's type, and runs the decoder or the encoder. */

import { UsageError } from "../../../core/errors.ts";
import { jsonToEncode } from "../../../core/json.ts";
import type { Limits } from "../../../core/limits.ts";
import { didYouMean } from "../../../core/suggest.ts";
import type { ValueObject } from "../../../core/value.ts";
import type { Direction } from "../../../engine/stage/context.ts";
import type { Setup } from "../../../engine/stage/definition.ts";
import { type FieldLister, setFieldLister } from "../../../engine/stage/fields.ts";
import type { Stage } from "../../../engine/stage/link.ts";
import { transform } from "../../../engine/stage/transform.ts";
import { PathTracker } from "../path_tracker.ts";
import { MessageDecoder } from "./decode.ts";
import { MessageEncoder } from "./encode.ts";
import type { LinkedSchema } from "./link.ts";
import { Presenter } from "./present.ts";
import { type MessageType, NO_SCHEMA, type ProtoSchema, UNKNOWN_MESSAGE } from "./schema.ts";

/** Gives the type of a message from its header and direction; undefined if the schema has none for it. */
type TypeChooser = (header: ValueObject | undefined, direction: Direction) => MessageType | undefined;

/** The user's schema, and the stage's arguments about it. */
export interface SchemaChoice {
  schema: LinkedSchema;
  /** The name of the message's type, in full or without its first parts. */
  type: string | undefined;
  defaults: boolean;
}

function listOf(types: Iterable<MessageType>): string {
  const names = Array.from(types, ({ name }) => name);
  return (names.slice(0, 12).join(", ") || "none") + (names.length > 12 ? ", …" : "");
}

function findType({ types, outermost }: LinkedSchema, written: string): MessageType {
  const name = written.replace(/^\./, "");
  const fits = (type: MessageType) => `.${type.name}`.endsWith(`.${name}`);
  const found = types.has(name)
    ? [types.get(name)!]
    : outermost.some(fits)
    ? outermost.filter(fits)
    : [...types.values()].filter(fits);
  if (found.length === 1) return found[0];
  if (found.length > 1) throw new UsageError(`protobuf: "${name}" could be any of ${listOf(found)}`);
  const names = [...types.keys()].flatMap((full) => [full.slice(full.lastIndexOf(".") + 1), full]);
  const advice = didYouMean(name, names, `; it has ${listOf(outermost)}`);
  throw new UsageError(`protobuf: the schema has no message "${name}"${advice}`);
}

function goesByMethod({ schema, type }: SchemaChoice, previous: Setup["previous"]): boolean {
  return type === undefined && schema.methods.size > 0 && previous.some(({ traits }) => traits?.namesMethod);
}

function chooser(choice: SchemaChoice, previous: Setup["previous"]): TypeChooser {
  const { schema, type } = choice;
  const { methods, outermost } = schema;
  if (goesByMethod(choice, previous)) {
    return (header, direction) =>
      methods.get(String(header?.method))?.[direction === "c2s" ? "request" : "response"];
  }
  if (type === undefined && outermost.length !== 1) {
    throw new UsageError(`protobuf needs the message's type after the file, which has ${listOf(outermost)}`);
  }
  const chosen = type === undefined ? outermost[0] : findType(schema, type);
  return () => chosen;
}

function protobufLister(type: MessageType, schema: ProtoSchema, limits: Limits): FieldLister {
  return { list: (bytes) => new MessageDecoder(bytes, schema, limits).listFields(type) };
}

function stageFor(schema: ProtoSchema, choose: TypeChooser, defaults: boolean, { limits }: Setup): Stage {
  const presenter = new Presenter(schema, defaults);
  const listers = new Map<MessageType, FieldLister>();
  const listerFor = (type: MessageType) => {
    let lister = listers.get(type);
    if (!lister) listers.set(type, lister = protobufLister(type, schema, limits));
    return lister;
  };
  const parser = (direction: Direction) =>
    transform("protobuf", {
      apply(message, limits) {
        // A call that the schema lacks, such as a health check, is still worth seeing.
        const type = choose(message.header, direction) ?? UNKNOWN_MESSAGE;
        const fields = new MessageDecoder(message.bytes, schema, limits).decode(type);
        setFieldLister(message, listerFor(type));
        message.value = type === UNKNOWN_MESSAGE ? fields : presenter.message(type, fields);
      },
    });
  const parsers = { c2s: parser("c2s"), s2c: parser("s2c") };
  return {
    frames: false,
    link: (next, context) => parsers[context.direction ?? "c2s"].link(next, context),
    encoder: ({ direction }) => ({
      encode(json, header) {
        const type = choose(header, direction);
        if (!type) {
          throw new UsageError(
            "protobuf needs the message's type, or a header with one of the schema's methods",
          );
        }
        return new MessageEncoder(schema, new PathTracker("protobuf", limits)).encode(
          type,
          jsonToEncode("protobuf", json),
        );
      },
    }),
  };
}

/** Makes the stage. Without a schema, it guesses the type of each field. */
export function protobufStage(setup: Setup, choice?: SchemaChoice): Stage {
  if (!choice) return stageFor(NO_SCHEMA, () => UNKNOWN_MESSAGE, false, setup);
  const stage = stageFor(choice.schema, chooser(choice, setup.previous), choice.defaults, setup);
  return goesByMethod(choice, setup.previous) ? { ...stage, methods: choice.schema.methods } : stage;
}
