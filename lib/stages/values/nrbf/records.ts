/** Reads the records of one serialized object, as MS-NRBF lays them out, into a graph. */

import { DataError } from "../../../core/errors.ts";
import { CONTAINER_COST, type Limits, overLimit } from "../../../core/limits.ts";
import type { NrbfReader, Resumable } from "./reader.ts";
import { readMethod } from "./method.ts";
import type { ArrayNode, ClassInfo, Graph, Node, Slot } from "./model.ts";
import { Code, FIXED_TYPES, PRIMITIVE_NAMES, readPrimitive, readPrimitiveCode } from "./primitives.ts";

/** The first byte of each record. */
const Record = {
  HEADER: 0,
  CLASS_WITH_ID: 1,
  UNTYPED_SYSTEM_CLASS: 2,
  UNTYPED_CLASS: 3,
  SYSTEM_CLASS: 4,
  CLASS: 5,
  STRING: 6,
  ARRAY: 7,
  PRIMITIVE: 8,
  REFERENCE: 9,
  NULL: 10,
  END: 11,
  LIBRARY: 12,
  FEW_NULLS: 13,
  MANY_NULLS: 14,
  PRIMITIVE_ARRAY: 15,
  OBJECT_ARRAY: 16,
  STRING_ARRAY: 17,
  METHOD_CALL: 21,
  METHOD_RETURN: 22,
} as const;

/** The kinds of member and element that are followed by more about their type. The last is the highest of all. */
const Kind = { PRIMITIVE: 0, SYSTEM_CLASS: 3, CLASS: 4, PRIMITIVE_ARRAY: 7 } as const;

/** Of the six shapes of array, the later three have lower bounds. */
const [FIRST_OFFSET_SHAPE, LAST_SHAPE] = [3, 5];
const HIGHEST_RANK = 32;

class RecordReader {
  readonly #reader: NrbfReader;
  readonly #limits: Limits;
  readonly #graph: Graph = { root: 0, nodes: new Map(), uses: new Map(), assemblies: [] };
  readonly #classes = new Map<number, ClassInfo>();
  #depth = 0;
  /** The last class that did not give the types of its members. */
  untyped: string | undefined;

  constructor(reader: NrbfReader, limits: Limits) {
    this.#reader = reader;
    this.#limits = limits;
  }

  *graph(): Resumable<Graph> {
    const reader = this.#reader;
    const graph = this.#graph;
    yield* this.#header();
    for (let type; (type = yield* this.#recordType()) !== Record.END;) {
      reader.countElements(1);
      if (!graph.method && (type === Record.METHOD_CALL || type === Record.METHOD_RETURN)) {
        graph.method = yield* readMethod(reader, type === Record.METHOD_CALL ? "MethodCall" : "MethodReturn");
      } else yield* this.#object(type);
    }
    reader.log?.add(reader.at - 1, reader.at, { kind: "record", type: "MessageEnd" });
    for (const id of graph.method ? graph.uses.keys() : [graph.root, ...graph.uses.keys()]) {
      if (!graph.nodes.has(id)) throw reader.invalid(`object ${id} is referred to, but never given`);
    }
    return graph;
  }

  *#header(): Resumable<void> {
    const reader = this.#reader;
    const first = yield* reader.byte();
    if (first !== Record.HEADER) throw reader.invalid(`it begins with the byte ${first}, not 0`);
    this.#graph.root = yield* reader.int32();
    yield* reader.int32();
    const version = `${yield* reader.int32()}.${yield* reader.int32()}`;
    if (version !== "1.0") throw reader.invalid(`the version is ${version}, not 1.0`);
    reader.log?.add(0, reader.at, { kind: "record", type: "SerializationHeader" });
  }

  /** The type of the next record. The name of an assembly may stand before any. */
  *#recordType(): Resumable<number> {
    const reader = this.#reader;
    for (;;) {
      const start = reader.at;
      const type = yield* reader.byte();
      if (type !== Record.LIBRARY) return type;
      reader.countElements(1);
      yield* reader.int32();
      this.#graph.assemblies.push(yield* reader.string());
      reader.log?.add(start, reader.at, { kind: "record", type: "BinaryLibrary" });
    }
  }

  /** Reads a record that has an id, after its first byte, and returns the id. */
  *#object(type: number): Resumable<number> {
    const reader = this.#reader;
    const isClass = type >= Record.CLASS_WITH_ID && type <= Record.CLASS;
    const isArray = type === Record.ARRAY || (type >= Record.PRIMITIVE_ARRAY && type <= Record.STRING_ARRAY);
    if (!isClass && !isArray && type !== Record.STRING) {
      throw reader.invalid(`record type ${type} is out of place`);
    }
    if (++this.#depth > this.#limits.depth) throw overLimit("The NRBF nesting", this.#limits, "depth");
    const start = reader.at - 1;
    const id = yield* reader.int32();
    const range = reader.log?.add(start, reader.at, { kind: "object", id });
    const node =
      yield* (isClass ? this.#instance(type, id) : isArray ? this.#array(type, id) : reader.string());
    if (range) range.end = reader.at;
    if (this.#graph.nodes.has(id)) throw reader.invalid(`two objects have the id ${id}`);
    this.#graph.nodes.set(id, node);
    this.#depth--;
    return id;
  }

  *#instance(type: number, id: number): Resumable<Node> {
    const reader = this.#reader;
    let info: ClassInfo | undefined;
    if (type === Record.CLASS_WITH_ID) {
      const model = yield* reader.int32();
      info = this.#classes.get(model);
      if (!info) throw reader.invalid(`an object has the class of object ${model}, which is not known`);
      reader.countElements(CONTAINER_COST + info.members.length);
    } else this.#classes.set(id, info = yield* this.#classInfo(type));
    const { members, codes } = info;
    return { info, slots: yield* this.#slots(id, members.length, (index) => codes[index]) };
  }

  *#classInfo(type: number): Resumable<ClassInfo> {
    const reader = this.#reader;
    const info: ClassInfo = { name: yield* reader.string(), members: [], codes: [] };
    const count = yield* reader.count();
    reader.countElements(count);
    while (info.members.length < count) info.members.push(yield* reader.string());
    if (type === Record.SYSTEM_CLASS || type === Record.CLASS) {
      const kinds = yield* reader.skip(count);
      for (let i = 0; i < count; i++) info.codes.push(yield* this.#typeInfo(reader.cursor.bytes[kinds + i]));
    } else this.untyped = info.name;
    if (type === Record.UNTYPED_CLASS || type === Record.CLASS) yield* reader.int32(); // its assembly
    return info;
  }

  /** Reads what follows a kind, and gives the code of a bare primitive. Other values describe themselves. */
  *#typeInfo(kind: number): Resumable<number | undefined> {
    const reader = this.#reader;
    if (kind > Kind.PRIMITIVE_ARRAY) throw reader.invalid(`${kind} is not a kind of member`);
    if (kind === Kind.PRIMITIVE) return yield* readPrimitiveCode(reader);
    if (kind === Kind.PRIMITIVE_ARRAY) yield* readPrimitiveCode(reader);
    if (kind === Kind.SYSTEM_CLASS || kind === Kind.CLASS) yield* reader.string();
    if (kind === Kind.CLASS) yield* reader.int32();
    return undefined;
  }

  *#array(type: number, id: number): Resumable<Node> {
    const reader = this.#reader;
    if (type !== Record.ARRAY) {
      const lengths = [yield* reader.count()];
      const code = type === Record.PRIMITIVE_ARRAY ? yield* readPrimitiveCode(reader) : undefined;
      return { lengths, code, items: yield* this.#items(id, lengths, code) };
    }
    const shape = yield* reader.byte();
    const rank = yield* reader.count();
    if (shape > LAST_SHAPE || rank < 1 || rank > HIGHEST_RANK) {
      throw reader.invalid(`an array has the shape ${shape} and the rank ${rank}`);
    }
    const lengths: number[] = [];
    while (lengths.length < rank) lengths.push(yield* reader.count());
    const lowerBounds: number[] | undefined = shape < FIRST_OFFSET_SHAPE ? undefined : [];
    while (lowerBounds && lowerBounds.length < rank) lowerBounds.push(yield* reader.int32());
    const code = yield* this.#typeInfo(yield* reader.byte());
    return { lengths, lowerBounds, code, items: yield* this.#items(id, lengths, code) };
  }

  *#items(id: number, lengths: number[], code: number | undefined): Resumable<ArrayNode["items"]> {
    const reader = this.#reader;
    let total = 1;
    for (const [index, length] of lengths.entries()) {
      total *= length;
      // Rows count too, since a million empty ones take no bytes. A row of bytes is one value.
      if (code !== Code.BYTE || index < lengths.length - 1) reader.countElements(total);
    }
    if (code === undefined) return yield* this.#slots(id, total, () => undefined);
    const fixed = FIXED_TYPES[code];
    if (fixed) {
      const from = yield* reader.skip(total * fixed.size);
      reader.skippedBytes += reader.at - from;
      return { from, to: reader.at };
    }
    const items: Slot[] = [];
    while (items.length < total) {
      const item = (yield* readPrimitive(reader, code)) as string;
      // .NET counts a character beyond 16 bits as two, and writes it once.
      items.push(...code === Code.CHAR ? item.split("") : [item]);
    }
    return items;
  }

  /** Reads the members or elements of the object with this id. `codeAt` says which are bare primitives. */
  *#slots(id: number, count: number, codeAt: (index: number) => number | undefined): Resumable<Slot[]> {
    const reader = this.#reader;
    const slots: Slot[] = [];
    for (let index = 0; index < count;) {
      const bareCode = codeAt(index);
      const type = bareCode === undefined ? yield* this.#recordType() : Record.PRIMITIVE;
      const start = bareCode === undefined ? reader.at - 1 : reader.at;
      if (type === Record.PRIMITIVE) {
        const code = bareCode ?? (yield* reader.byte());
        const value = yield* readPrimitive(reader, code);
        reader.log?.add(start, reader.at, { kind: "slot", id, index, type: PRIMITIVE_NAMES[code], value });
        slots[index++] = value;
      } else if (type === Record.NULL) {
        reader.log?.add(start, reader.at, { kind: "slot", id, index, type: "Null", value: null });
        slots[index++] = null;
      } else if (type === Record.FEW_NULLS || type === Record.MANY_NULLS) {
        const nulls = yield* (type === Record.FEW_NULLS ? reader.byte() : reader.count());
        if (nulls > count - index) {
          throw reader.invalid(`${nulls} nulls stand where ${count - index} values are left`);
        }
        reader.log?.add(start, reader.at, { kind: "slot", id, index, type: `Null[${nulls}]` });
        index += nulls;
      } else if (type === Record.REFERENCE) {
        const target = yield* reader.int32();
        reader.log?.add(start, reader.at, { kind: "slot", id, index, type: "MemberReference" });
        slots[index++] = this.#use(target);
      } else slots[index++] = this.#use(yield* this.#object(type));
    }
    return slots;
  }

  /** Counts one more use of an object, and returns the slot that holds it. */
  #use(id: number): Slot {
    const { uses } = this.#graph;
    uses.set(id, (uses.get(id) ?? 0) + 1);
    return { id };
  }
}

/** Reads from a header to its end record. Throws a DataError, with the reader just after the fault. */
export function* readGraph(reader: NrbfReader, limits: Limits): Resumable<Graph> {
  const records = new RecordReader(reader, limits);
  try {
    return yield* records.graph();
  } catch (error) {
    if (!(error instanceof DataError) || records.untyped === undefined) throw error;
    const hint = `The class ${records.untyped.slice(0, 200)} does not give the types of its members; ` +
      "the sender can set its formatter's TypeFormat to TypesAlways.";
    throw new DataError(error.code, error.message, { hint });
  }
}
