/** Ties the names in array lengths and choices to earlier fields. */

import { UsageError } from "../../../core/errors.ts";
import { formatPath } from "../../../core/path.ts";
import { didYouMean } from "../../../core/suggest.ts";
import type { Declared } from "../layout.ts";
import { fieldsOf, type Reference, type Type } from "../types.ts";

/** The fields that a type needs from the records around it. */
export function referencesOf(type: Type): Reference[] {
  switch (type.kind) {
    case "record":
      return type.outside;
    case "choice":
      return [...type.subject.references, ...type.cases.flatMap(({ body }) => body.outside)];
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
  if (type.kind !== "integer") {
    throw new UsageError(`${formatPath(path)} is a ${type.name}, not an integer`, place);
  }
  reference.type = type;
}

/** Binds what these members name among themselves, and gives the references that lead outside. */
export function bindReferences(members: readonly Declared[]): Reference[] {
  const earlier = new Map<string | number, Type>();
  const outside = new Set<Reference>();
  for (const member of members) {
    for (const reference of referencesOf(member.type)) {
      const field = earlier.get(reference.path[0]);
      if (field) bind(reference, field);
      else outside.add(reference);
    }
    for (const [name, type] of fieldsOf(member)) earlier.set(name, type);
  }
  return [...outside];
}
