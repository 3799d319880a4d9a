/** The names that a header has declared so far. */

import { type Place, UsageError } from "../../../core/errors.ts";
import { didYouMean } from "../../../core/suggest.ts";
import { type Abi, builtinNames, builtinType } from "../builtins.ts";
import type { RecordType, Reference, Type } from "../types.ts";
import type { CToken } from "./tokens.ts";

/** A name without its scopes: `c` for `a::b::c`. */
export function bareName(name: string): string {
  return name.replace(/^.*::/, "");
}

/** Names of one kind, in nested scopes. */
export class SymbolTable<T> {
  readonly qualified = new Map<string, T>();
  /** By the last part alone: C has no scopes for types, and C++ has `using namespace`. */
  readonly bare = new Map<string, T>();

  constructor(readonly scope: readonly string[]) {}

  set(name: string, value: T): void {
    this.qualified.set([...this.scope, name].join("::"), value);
    if (value !== null) this.bare.set(bareName(name), value);
  }

  inScope(name: string): T | undefined {
    for (let depth = this.scope.length; depth >= 0; depth--) {
      const value = this.qualified.get([...this.scope.slice(0, depth), name].join("::"));
      if (value !== undefined) return value;
    }
  }

  get(name: string): T | undefined {
    const value = this.inScope(name);
    return value === undefined ? this.bare.get(bareName(name)) : value;
  }
}

/** Types, constants, and the reasons why other declarations could not be read. */
export class Symbols {
  /** The namespaces and records around the declaration that is being read. */
  readonly scope: string[] = [];
  readonly types: SymbolTable<Type> = new SymbolTable(this.scope);
  /** The names that follow `struct`, `union` and `enum`. */
  readonly tags: SymbolTable<Type> = new SymbolTable(this.scope);
  /** Null is a field, which hides a constant of the same name. */
  readonly constants: SymbolTable<bigint | null> = new SymbolTable(this.scope);
  /** The mistake in the declaration of each name. It is shown only if the name is needed. */
  readonly failures: Map<string, UsageError> = new Map();
  /** The named records that no other contains, in the order of their definitions. */
  readonly outermost: Set<RecordType> = new Set();

  /** The records that the user's own text defines, and not an included file. */
  readonly own: Set<Type> = new Set();
  /** The tokens of each declaration of a type or a constant that was read outside any record. */
  readonly declarations: CToken[][] = [];
  /** The error for each type that stands inside an unknown macro. */
  readonly wrapped: Map<string, UsageError> = new Map();
  /** The unknown macros that were taken to mean `packed`, each with a place where it is used. */
  readonly assumedPacked: Map<string, Place> = new Map();
  /** The name that each error for an unknown name is about. */
  readonly unknown: WeakMap<UsageError, string> = new WeakMap();

  /** `missingIncludes` gives the end of a sentence about the includes that were not found, if any were not. */
  constructor(readonly abi: Abi, readonly missingIncludes: () => string | undefined) {}

  /** How many names have been declared. */
  get size(): number {
    return this.types.qualified.size + this.tags.qualified.size + this.constants.qualified.size;
  }

  /** Notes a named record, which no other contains yet. */
  addRecord(record: RecordType, { included }: CToken): void {
    this.outermost.add(record);
    if (!included) this.own.add(record);
  }

  /** Runs `parse` inside a named scope. */
  within<T>(name: string, parse: () => T): T {
    this.scope.push(name);
    try {
      return parse();
    } finally {
      this.scope.pop();
    }
  }

  /** The type with this name. A header's own declaration wins over a built-in one. */
  findType(name: string): Type | undefined {
    return this.types.inScope(name) ?? this.tags.inScope(name) ?? this.types.get(name) ??
      this.tags.get(name) ??
      builtinType(bareName(name), this.abi);
  }

  /** The error for a type that is not known, or is known only by its name. */
  unknownType(name: string, place?: Place): UsageError {
    if (/^(std::w?string|QString|String)$/.test(name)) {
      return new UsageError(
        `${name} has no layout on the wire; write char name[N], or char name[u16] after a length`,
        place,
      );
    }
    const known = () => [...this.types.bare.keys(), ...this.tags.bare.keys(), ...builtinNames()];
    const fallback = this.missingIncludes() ? "" : "; name the header that declares it with include=FILE.h";
    return this.#unknownError("type", name, known, fallback, place);
  }

  /** The error for a name that is neither a constant nor one of `fields`. */
  unknownName({ path, place }: Reference, fields: readonly string[] = []): UsageError {
    const name = String(path[0]);
    const fallback = `; it must be a constant or an earlier field (define="${name}=8" gives it a value)`;
    return this.#unknownError(
      "name",
      name,
      () => [...fields, ...this.constants.bare.keys()],
      fallback,
      place,
    );
  }

  /** Why the declaration of a name could not be read, if it has one that could not. */
  failureOf(name: string): UsageError | undefined {
    return this.wrapped.get(bareName(name)) ?? this.failures.get(bareName(name));
  }

  /**
   * A large header has thousands of unknown names that nobody will see, so the search for the nearest spelling waits
   * until the message is read.
   */
  #unknownError(
    kind: string,
    name: string,
    known: () => string[],
    fallback: string,
    place?: Place,
  ): UsageError {
    const get = () => {
      const advice = didYouMean(name, known().filter((other) => other !== name), fallback);
      const includes = this.missingIncludes() ?? "";
      return `Unknown ${kind} "${name}"${advice}${
        advice.endsWith("?") ? includes.replace(/^; it/, " Or it") : includes
      }`;
    };
    const error = Object.defineProperty(new UsageError(`Unknown ${kind} "${name}"`, place), "message", {
      get,
    });
    this.unknown.set(error, bareName(name));
    return this.failureOf(name) ?? error;
  }
}
