/** Finds the files that a schema includes or imports. */

import { SystemError } from "../core/errors.ts";
import type { Setup } from "../engine/stage/definition.ts";

/** A file, with the name by which it was found. */
export type FoundFile = ReturnType<Setup["readFile"]> & { name: string };

/** The folders above a file that are tried as the root of a path such as `project/part/file`. */
export const PARENTS: readonly string[] = ["../", "../../", "../../../", "../../../../", "../../../../../"];

/** The paths in an `include` argument, which has colons between them. */
export function splitPaths(include: string | undefined): string[] {
  // A colon after a drive letter is part of a path.
  return include?.match(/(?:[A-Z]:[\\/])?[^:]+/g) ?? [];
}

/** A file's folder with its last slash; empty for a bare name. */
export function folderOf(name: string): string {
  return name.match(/^.*[\\/]/s)?.[0] ?? "";
}

/** The first of these files that can be read. */
export function readFirst(names: string[], readFile: Setup["readFile"]): FoundFile | undefined {
  for (const name of names) {
    try {
      return { ...readFile(name), name };
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
    }
  }
}

/** Reads the file that the user named, which may be under one of the `includes`. */
export function readNamedFile(
  name: string,
  includes: readonly string[],
  readFile: Setup["readFile"],
): FoundFile {
  return readFirst([name, ...includes.map((include) => `${include}/${name}`)], readFile) ??
    { ...readFile(name), name };
}
