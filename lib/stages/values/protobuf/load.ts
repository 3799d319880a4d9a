/** Reads the schema that the user named: a .proto file, or a descriptor set. */

import { DataError, UsageError } from "../../../core/errors.ts";
import { limitsWith } from "../../../core/limits.ts";
import type { Setup } from "../../../engine/stage/definition.ts";
import { readNamedFile } from "../../schema_files.ts";
import { decodeDescriptorSet, isDescriptorSet } from "./descriptor.ts";
import { linkDescriptors } from "./descriptor_link.ts";
import { readProtoFiles } from "./imports.ts";
import { type LinkedSchema, linkSources } from "./link.ts";

/** Reads a file and its imports. Throws a UsageError that points at any mistake. */
export function loadSchema(name: string, includes: readonly string[], { readFile }: Setup): LinkedSchema {
  const file = readNamedFile(name, includes, readFile);
  if (!isDescriptorSet(file.bytes)) return linkSources(readProtoFiles(file, includes, readFile));
  try {
    // The user's limits are for a peer's messages, and not for the schema.
    return linkDescriptors(decodeDescriptorSet(file.bytes, limitsWith()));
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    throw new UsageError(`protobuf: ${file.path} is a damaged descriptor set. ${error.message}`);
  }
}
