/** Reads the records of one serialized object, as MS-NRBF lays them out, into a graph. */

import { DataError } from "../../../core/errors.ts";
import { CONTAINER_ELEMENTS, type Limits, overLimit } from "../../../core/limits.ts";
import { readMethod } from "./method.ts";
import type { ArrayNode, ClassInfo, NrbfNode, NrbfSlot, ObjectGraph } from "./model.ts";
import {
  FIXED_TYPES,
  PRIMITIVE_NAMES,
  PrimitiveCode,
  readPrimitive,
  readPrimitiveCode,
} from "./primitives.ts";
import type { NrbfReader, Resumable } from "./reader.ts";

/** The first byte of each record. */
const RecordCode = {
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

/**
 * The entries of BinaryTypeEnumeration that more type information follows. PRIMITIVE_ARRAY is the highest
 * valid one.
 */
const BinaryType = { PRIMITIVE: 0, SYSTEM_CLASS: 3, CLASS: 4, PRIMITIVE_ARRAY: 7 } as const;

// BinaryArrayTypeEnumeration has six shapes of array, of which the last three have lower bounds.
const FIRST_OFFSET_SHAPE = 3;
const LAST_SHAPE = 5;
const MAX_RANK = 32;

class RecordReader {
  readonly #reader: NrbfReader;
  readonly #limits: Limits;
  readonly #graph: ObjectGraph = { root: 0, nodes: new Map(), uses: new Map(), assemblies: [] };
  readonly #classes = new Map<number, ClassInfo>();
  #depth = 0;
  /** The last class that did not give the types of its members. */
  untyped: string | undefined;

  constructor(reader: NrbfReader, limits: Limits) {
    this.#reader = reader;
    this.#limits = limits;
  }

  *graph(): Resumable<ObjectGraph> {
    const reader = this.#reader;
    const graph = this.#graph;
    yield* this.#header();
    for (let type; (type = yield* this.#recordType()) !== RecordCode.END;) {
      reader.countElements(1);
      if (!graph.method && (type === RecordCode.METHOD_CALL || type === RecordCode.METHOD_RETURN)) {
        graph.method = yield* readMethod(
          reader,
          type === RecordCode.METHOD_CALL ? "MethodCall" : "MethodReturn",
        );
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
    if (first !== RecordCode.HEADER) throw reader.invalid(`it begins with the byte ${first}, not 0`);
    this.#graph.root = yield* reader.int32();
    yield* reader.int32();
    const version = `${yield* reader.int32()}.${yield* reader.int32()}`;
    if (version !== "1.0") throw reader.invalid(`the version is ${version}, not 1.0`);
    reader.log?.add(0, reader.at, { kind: "record", type: "SerializationHeader" });
  }

  /** Reads the type of the next record, after any BinaryLibrary records, which name assemblies. */
  *#recordType(): Resumable<number> {
    const reader = this.#reader;
    for (;;) {
      const start = reader.at;
      const type = yield* reader.byte();
      if (type !== RecordCode.LIBRARY) return type;
      reader.countElements(1);
      yield* reader.int32();
      this.#graph.assemblies.push(yield* reader.string());
      reader.log?.add(start, reader.at, { kind: "record", type: "BinaryLibrary" });
    }
  }

  /** Reads a record that has an id, after its first byte, and returns the id. */
  *#object(type: number): Resumable<number> {
    const reader = this.#reader;
    const isClass = type >= RecordCode.CLASS_WITH_ID && type <= RecordCode.CLASS;
    const isArray = type === RecordCode.ARRAY ||
      (type >= RecordCode.PRIMITIVE_ARRAY && type <= RecordCode.STRING_ARRAY);
    if (!isClass && !isArray && type !== RecordCode.STRING) {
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

  *#instance(type: number, id: number): Resumable<NrbfNode> {
    const reader = this.#reader;
    let info: ClassInfo | undefined;
    if (type === RecordCode.CLASS_WITH_ID) {
      const model = yield* reader.int32();
      info = this.#classes.get(model);
      if (!info) throw reader.invalid(`an object has the class of object ${model}, which is not known`);
      reader.countElements(CONTAINER_ELEMENTS + info.members.length);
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
    if (type === RecordCode.SYSTEM_CLASS || type === RecordCode.CLASS) {
      const kinds = yield* reader.skip(count);
      for (let i = 0; i < count; i++) info.codes.push(yield* this.#typeInfo(reader.cursor.bytes[kinds + i]));
    } else this.untyped = info.name;
    if (type === RecordCode.UNTYPED_CLASS || type === RecordCode.CLASS) yield* reader.int32(); // its assembly
    return info;
  }

  /**
   * Reads the type information after a BinaryType, and returns the code of a bare primitive. Other values
   * describe themselves.
   */
  *#typeInfo(kind: number): Resumable<number | undefined> {
    const reader = this.#reader;
    if (kind > BinaryType.PRIMITIVE_ARRAY) throw reader.invalid(`${kind} is not a kind of member`);
    if (kind === BinaryType.PRIMITIVE) return yield* readPrimitiveCode(reader);
    if (kind === BinaryType.PRIMITIVE_ARRAY) yield* readPrimitiveCode(reader);
    if (kind === BinaryType.SYSTEM_CLASS || kind === BinaryType.CLASS) yield* reader.string();
    if (kind === BinaryType.CLASS) yield* reader.int32();
    return undefined;
  }

  *#array(type: number, id: number): Resumable<NrbfNode> {
    const reader = this.#reader;
    if (type !== RecordCode.ARRAY) {
      const lengths = [yield* reader.count()];
      const code = type === RecordCode.PRIMITIVE_ARRAY ? yield* readPrimitiveCode(reader) : undefined;
      return { lengths, code, items: yield* this.#items(id, lengths, code) };
    }
    const shape = yield* reader.byte();
    const rank = yield* reader.count();
    if (shape > LAST_SHAPE || rank < 1 || rank > MAX_RANK) {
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
      if (code !== PrimitiveCode.BYTE || index < lengths.length - 1) reader.countElements(total);
    }
    if (code === undefined) return yield* this.#slots(id, total, () => undefined);
    const fixed = FIXED_TYPES[code];
    if (fixed) {
      const from = yield* reader.skip(total * fixed.size);
      reader.skippedBytes += reader.at - from;
      return { from, to: reader.at };
    }
    const items: NrbfSlot[] = [];
    while (items.length < total) {
      const item = (yield* readPrimitive(reader, code)) as string;
      // .NET counts a character beyond 16 bits as two, and writes it once.
      items.push(...code === PrimitiveCode.CHAR ? item.split("") : [item]);
    }
    return items;
  }

  /** Reads the members or elements of the object with this id. `codeAt` says which are bare primitives. */
  *#slots(id: number, count: number, codeAt: (index: number) => number | undefined): Resumable<NrbfSlot[]> {
    const reader = this.#reader;
    const slots: NrbfSlot[] = [];
    for (let index = 0; index < count;) {
      const bareCode = codeAt(index);
      const type = bareCode === undefined ? yield* this.#recordType() : RecordCode.PRIMITIVE;
      const start = bareCode === undefined ? reader.at - 1 : reader.at;
      if (type === RecordCode.PRIMITIVE) {
        const code = bareCode ?? (yield* reader.byte());
        const value = yield* readPrimitive(reader, code);
        reader.log?.add(start, reader.at, { kind: "slot", id, index, type: PRIMITIVE_NAMES[code], value });
        slots[index++] = value;
      } else if (type === RecordCode.NULL) {
        reader.log?.add(start, reader.at, { kind: "slot", id, index, type: "Null", value: null });
        slots[index++] = null;
      } else if (type === RecordCode.FEW_NULLS || type === RecordCode.MANY_NULLS) {
        const nulls = yield* (type === RecordCode.FEW_NULLS ? reader.byte() : reader.count());
        if (nulls > count - index) {
          throw reader.invalid(`${nulls} nulls stand where ${count - index} values are left`);
        }
        reader.log?.add(start, reader.at, { kind: "slot", id, index, type: `Null[${nulls}]` });
        index += nulls;
      } else if (type === RecordCode.REFERENCE) {
        const target = yield* reader.int32();
        reader.log?.add(start, reader.at, { kind: "slot", id, index, type: "MemberReference" });
        slots[index++] = this.#use(target);
      } else slots[index++] = this.#use(yield* this.#object(type));
    }
    return slots;
  }

  /** Counts one more use of an object, and returns the slot that holds it. */
  #use(id: number): NrbfSlot {
    const { uses } = this.#graph;
    uses.set(id, (uses.get(id) ?? 0) + 1);
    return { id };
  }
}

/** Reads from a header to its end record. Throws a DataError, with the cursor just after the fault. */
export function* readGraph(reader: NrbfReader, limits: Limits): Resumable<ObjectGraph> {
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
