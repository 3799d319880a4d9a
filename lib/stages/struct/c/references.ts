/** Ties the names in array lengths and choices to earlier fields. */

import { UsageError } from "../../../core/errors.ts";
import { formatPath } from "../../../core/path.ts";
import { didYouMean } from "../../../core/suggest.ts";
import type { DeclaredMember } from "../layout.ts";
import { fieldsOf, type Reference, type Type } from "../types.ts";

/** The fields that a type needs from the records around it. */
export function referencesOf(type: Type): Reference[] {
  switch (type.kind) {
    case "record":
      return type.outerReferences;
    case "choice":
      return [...type.subject.references, ...type.cases.flatMap(({ body }) => body.outerReferences)];
    case "array":
      return [
        ...typeof type.length === "object" ? type.length.references : [],
        ...referencesOf(type.element),
      ];
    default:
      return [];
  }
}

function bind(reference: Reference, first: Type): void {
  const { path, place } = reference;
  let type = first;
  for (const step of path.slice(1)) {
    const fields = fieldsOf({ type });
    const inner = type.kind === "array" && typeof step === "number" ? type.element : fields.get(String(step));
    if (inner === undefined) {
      const advice = didYouMean(String(step), fields.keys());
      throw new UsageError(`${type.name} has no field "${step}"${advice}`, place);
    }
    type = inner;
  }
  if ((type.kind !== "integer" && type.kind !== "varint") || type.scale) {
    throw new UsageError(`${formatPath(path)} is a ${type.name}, not an integer`, place);
  }
  if (type.kind === "integer") reference.type = type;
}

/** Binds what these members name among themselves, and returns the references to enclosing records. */
export function bindReferences(members: readonly DeclaredMember[]): Reference[] {
  const earlier = new Map<string | number, Type>();
  const outer = new Set<Reference>();
  for (const member of members) {
    for (const reference of referencesOf(member.type)) {
      const field = earlier.get(reference.path[0]);
      if (field) bind(reference, field);
      else outer.add(reference);
    }
    for (const [name, type] of fieldsOf(member)) earlier.set(name, type);
  }
  return [...outer];
}
