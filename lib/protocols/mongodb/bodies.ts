/** The bodies of MongoDB's messages: OP_MSG, and the older opcodes that a first hello still uses. */

import { Cursor } from "../../core/cursor.ts";
import { DataError } from "../../core/errors.ts";
import { CONTAINER_ELEMENTS, type Limits, overLimit } from "../../core/limits.ts";
import { bytesValue, intValue, type Value, type ValueObject } from "../../core/value.ts";
import { decodeBson } from "../../stages/values/bson/decode.ts";
import { addField, plain, textValue } from "../common/describe.ts";
import { checkListSize } from "../common/list_bound.ts";

/** Flags of OP_MSG. */
const CHECKSUM_PRESENT = 1;
export const MORE_TO_COME = 2;

/** What a message holds: its command or reply, and the fields around that. */
export interface Body {
  fields: ValueObject;
  value: Value;
}

export class BodyReader {
  readonly #cursor: Cursor;
  readonly #limits: Limits;
  /** Over all the documents of the message. */
  #elements = 0;

  constructor(cursor: Cursor, limits: Limits) {
    this.#cursor = cursor;
    this.#limits = limits;
  }

  read(type: string | undefined): Body {
    const cursor = this.#cursor;
    if (type === undefined) return { fields: {}, value: { body: bytesValue(cursor.rest()) } };
    const flags = cursor.u32le();
    if (type === "OP_MSG") return this.#sections(flags);
    if (type === "OP_REPLY") {
      const fields = {
        flags,
        cursorId: this.#int64(),
        startingFrom: cursor.i32le(),
        returned: cursor.i32le(),
      };
      const documents = this.#documents(cursor);
      return { fields, value: documents.length === 1 ? documents[0] : documents };
    }
    if (type === "OP_KILL_CURSORS") {
      const [size, cursorIds] = [cursor.u32le(), [] as Value[]];
      checkListSize(size, "cursors");
      while (cursorIds.length < size) cursorIds.push(this.#int64());
      return { fields: { flags }, value: { cursorIds } };
    }
    return this.#onCollection(type, { flags, collection: textValue(cursor.untilNul()) });
  }

  #onCollection(type: string, fields: ValueObject): Body {
    const cursor = this.#cursor;
    switch (type) {
      case "OP_QUERY": {
        Object.assign(fields, { skip: cursor.i32le(), limit: cursor.i32le() });
        const value = this.#document(cursor);
        if (cursor.remaining > 0) fields.projection = this.#document(cursor);
        return { fields, value };
      }
      case "OP_GET_MORE":
        return { fields, value: { limit: cursor.i32le(), cursorId: this.#int64() } };
      case "OP_INSERT":
        return { fields, value: this.#documents(cursor) };
      default: {
        // An update or a delete has its flags after the name, and a zero before it.
        fields.flags = cursor.u32le();
        const selector = this.#document(cursor);
        return {
          fields,
          value: type === "OP_UPDATE" ? { selector, update: this.#document(cursor) } : { selector },
        };
      }
    }
  }

  /** A sequence of documents is a field of the command that was sent apart from it, so it is put back. */
  #sections(flags: number): Body {
    const cursor = this.#cursor;
    const fields: ValueObject = flags === 0 ? {} : { flags };
    const sequences: [string, Value][] = [];
    let command: ValueObject | undefined;
    while (cursor.remaining > (flags & CHECKSUM_PRESENT ? 4 : 0)) {
      const kind = cursor.u8();
      if (kind === 0 && command === undefined) command = this.#document(cursor);
      else if (kind === 1) {
        checkListSize(sequences.length + 1, "sections");
        const section = new Cursor(cursor.take(cursor.u32le() - 4));
        sequences.push([plain(textValue(section.untilNul())), this.#documents(section)]);
      } else {
        const why = `a section of kind ${kind} cannot stand here`;
        throw new DataError("invalid", `Not a valid MongoDB message: ${why}`);
      }
    }
    if (flags & CHECKSUM_PRESENT) fields.checksum = cursor.u32le();
    const value = command ?? {};
    for (const [name, documents] of sequences) addField(value, name, documents);
    return { fields, value };
  }

  #int64(): Value {
    return intValue(this.#cursor.view(8).getBigInt64(0, true));
  }

  #document(cursor: Cursor): ValueObject {
    const limits = this.#limits;
    if (this.#elements > limits.elements) throw overLimit("The number of BSON elements", limits, "elements");
    const { value, end, elements } = decodeBson(cursor.bytes, cursor.at, limits, this.#elements);
    this.#elements = elements + 1 + CONTAINER_ELEMENTS;
    cursor.skip(end - cursor.at);
    return value;
  }

  #documents(cursor: Cursor): Value[] {
    const documents: Value[] = [];
    while (cursor.remaining > 0) documents.push(this.#document(cursor));
    return documents;
  }
}
