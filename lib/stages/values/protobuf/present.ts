/** Gives decoded fields the form that people read: maps as objects, and well-known types in short. */

import { isObject, setField, type Value, type ValueObject } from "../../../core/value.ts";
import { ANY, type FieldType, isMessage, type MessageType, type ProtoSchema, typeOfUrl } from "./schema.ts";
import { SHORT_FORMS } from "./well_known.ts";

/** Presents the messages of one schema. */
export class Presenter {
  readonly #schema: ProtoSchema;
  readonly #defaults: boolean;

  /** `defaults` fills in the fields that are not sent when they are zero or empty. */
  constructor(schema: ProtoSchema, defaults: boolean) {
    this.#schema = schema;
    this.#defaults = defaults;
  }

  /** The value for a message's fields, which it changes in place. */
  message(type: MessageType, fields: ValueObject): Value {
    let declared = true;
    for (const name in fields) {
      const field = type.byName.get(name);
      if (field) fields[name] = this.#field(field, fields[name]);
      else declared = false;
    }
    // A short form has no place for an undeclared field.
    if (declared && type.name === ANY) return this.#any(fields);
    const short = declared ? SHORT_FORMS.get(type.name)?.fromFields(fields, type) : undefined;
    if (short !== undefined) return short;
    if (this.#defaults) addDefaults(type, fields);
    return fields;
  }

  #field({ type, label }: FieldType, value: Value): Value {
    if (!isMessage(type)) return value;
    if (label === "map") return this.#map(type, value as ValueObject[]);
    if (label === "repeated") return (value as ValueObject[]).map((item) => this.message(type, item));
    return this.message(type, value as ValueObject);
  }

  #map(entryType: MessageType, entries: ValueObject[]): Value {
    const [keyField, valueField] = entryType.byNumber.values();
    const part = (field: FieldType, sent: Value | undefined) =>
      this.#field(field, sent ?? (isMessage(field.type) ? {} : field.type.zero));
    const map: ValueObject = {};
    for (const entry of entries) {
      const key = part(keyField, entry.key);
      const value = part(valueField, entry.value);
      // What an object cannot hold, a key that is not text or an undeclared field, keeps its entry whole.
      const keepsEntry = isObject(key) || Object.keys(entry).some((name) => !entryType.byName.has(name));
      setField(
        map,
        isObject(key) ? JSON.stringify(key) : String(key),
        keepsEntry ? { ...entry, key, value } : value,
      );
    }
    return map;
  }

  #any(fields: ValueObject): Value {
    const { type_url: url, value = {} } = fields;
    if (url === undefined) return fields;
    const type = typeOfUrl(this.#schema, url);
    if (!type || !isObject(value)) return { "@type": url, value };
    const inner = this.message(type, value);
    return isNestedUnderValue(type)
      ? { "@type": url, value: inner }
      : { "@type": url, ...inner as ValueObject };
  }
}

/** Whether an `Any` shows a message of this type under `value`, and not as its own fields. */
export function isNestedUnderValue({ name }: MessageType): boolean {
  return name === ANY || SHORT_FORMS.has(name);
}

function addDefaults(type: MessageType, fields: ValueObject): void {
  for (const { name, label, type: fieldType } of type.byName.values()) {
    if (Object.hasOwn(fields, name)) continue;
    if (label === "repeated") fields[name] = [];
    else if (label === "map") fields[name] = {};
    else if (label === "implicit" && !isMessage(fieldType)) fields[name] = fieldType.zero;
  }
}
