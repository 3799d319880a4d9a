/** Finds and parses a .proto file and all that it imports. */

import type { UsageError } from "../../../core/errors.ts";
import type { Setup } from "../../../engine/stage/definition.ts";
import { folderOf, type FoundFile, PARENTS, readFirst } from "../../schema_files.ts";
import { ProtoSource } from "./source.ts";
import { WELL_KNOWN_FILES } from "./well_known.ts";

/** A file and its imports. */
export interface ProtoFiles {
  /** The file that the user named comes first. */
  sources: ProtoSource[];
  /** The error for an import that was not found and may only have declared options, if there is one. */
  missingImport?: UsageError;
}

/** Where protoc keeps the rest of its own files, such as descriptor.proto. */
const SYSTEM_FOLDERS = ["/usr/include/", "/usr/local/include/"];

function candidates(name: string, importer: string, includes: readonly string[]): string[] {
  const folder = folderOf(importer);
  const above = name.includes("/") ? PARENTS.map((parent) => folder + parent) : [];
  const system = name.startsWith("google/protobuf/") ? SYSTEM_FOLDERS : [];
  return [...includes.map((include) => `${include}/`), folder, ...above, "", ...system].map((start) =>
    start + name
  );
}

/** Parses a file, then each import from `includes`, the importing file's folder, or a folder above that. */
export function readProtoFiles(
  first: FoundFile,
  includes: readonly string[],
  readFile: Setup["readFile"],
): ProtoFiles {
  const files: ProtoFiles = { sources: [] };
  // One file may be reached by several paths, so it is known by its text.
  const seen = new Set<string>();

  function add(file: { text: string; path: string; name: string }): void {
    if (seen.has(file.text)) return;
    seen.add(file.text);
    const source = new ProtoSource(file);
    files.sources.push(source);
    for (const name of [...source.imports, ...source.weakImports]) {
      const text = WELL_KNOWN_FILES.get(name);
      const found = text
        ? { text, path: name, name }
        : readFirst(candidates(name, file.name, includes), readFile);
      if (found) add(found);
      else {
        const error = source.error(
          `Cannot find the import "${name}"; name its root with include=FOLDER`,
          name,
          ";",
        );
        if (!source.hasCustomOptions && !source.weakImports.includes(name)) throw error;
        files.missingImport ??= error;
      }
    }
  }

  add(first);
  return files;
}
