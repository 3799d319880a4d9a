/** The members of a draft struct, and their forms as C and as the fields of a record. */

import type { Meaning, Role } from "./fields.ts";

export interface Member extends Meaning {
  /** Counts from the start of the message, or of its item. */
  offset: number;
  /** Where an array's length varies, its size and the offsets after it are those of the shortest that is not empty. */
  size: number;
  type: string;
  /** What stands between its brackets, if it is an array. */
  length?: string;
  /** The members of each item, if it is an array of other than bytes or characters. */
  item?: Member[];
}

/** A field of a `layout` record. */
export interface LayoutField {
  name: string;
  offset: number;
  size: number;
  type: string;
  role: Role;
  evidence: string;
}

const PREFIXES: Partial<Record<Role, string>> = { constant: "const", integer: "int", padding: "pad" };

/** A member's own name if it has one that is not taken, and otherwise its role and offset. */
function namesOf(members: readonly Member[]): string[] {
  return members.map(({ name, role, offset }, i) => {
    const isFirst = members.findIndex((other) => other.name === name) === i;
    return name && isFirst ? name : `${name ?? PREFIXES[role] ?? role}_${offset}`;
  });
}

/** Whether an array's item is a single number, and so needs no struct around it. */
function isOneNumber(item: readonly Member[]): boolean {
  return item.length === 1 && item[0].length === undefined;
}

export function sizeOf(members: readonly Member[]): number {
  return members.reduce((sum, { size }) => sum + size, 0);
}

/** The lines of the members' declarations, each with its evidence. */
export function declarationsOf(members: readonly Member[]): { code: string; comment?: string }[] {
  const names = namesOf(members);
  return members.flatMap(({ type, length, item, evidence }, i) => {
    const declarator = `${names[i]}${length === undefined ? "" : `[${length}]`};`;
    if (!item) return [{ code: `${type} ${declarator}`, comment: evidence }];
    if (isOneNumber(item)) {
      return [{ code: `${item[0].type} ${declarator}`, comment: item[0].evidence }];
    }
    const inner = declarationsOf(item).map(({ code, comment }) => ({ code: `  ${code}`, comment }));
    return [{ code: "struct {", comment: evidence }, ...inner, { code: `} ${declarator}` }];
  });
}

/** The fields, with arrays spread out. Each name is the field's path in the value that `struct` gives. */
export function fieldsOf(members: readonly Member[]): LayoutField[] {
  const names = namesOf(members);
  return members.flatMap(({ offset, size, type, role, evidence, item }, i) => {
    if (!item) return [{ name: names[i], offset, size, type, role, evidence }];
    const fields = fieldsOf(item);
    return Array.from({ length: size / sizeOf(item) }, (_, index) =>
      fields.map((field) => ({
        ...field,
        name: `${names[i]}[${index}]${isOneNumber(item) ? "" : `.${field.name}`}`,
        offset: offset + index * sizeOf(item) + field.offset,
      }))).flat();
  });
}
