/** Expands `*` and `?` in a path, which Windows' shells leave to each program. */

import { SystemError } from "../../core/errors.ts";

const WINDOWS = Deno.build.os === "windows";
/** Splits after each separator. */
const AFTER_SEPARATOR = WINDOWS ? /(?<=[/\\]|^[a-z]:(?![/\\]))/i : /(?<=\/)/;
const WILDCARD = /[*?]/;
/** Its question mark is no wildcard. */
const LONG_PATH_PREFIX = "\\\\?\\";

function exists(path: string): boolean {
  try {
    return Boolean(Deno.lstatSync(path));
  } catch {
    return false;
  }
}

function namesIn(folder: string): string[] {
  try {
    return Array.from(Deno.readDirSync(folder || "."), ({ name }) => name).sort();
  } catch {
    return [];
  }
}

/** The paths in `folder` that match one part of a path, which may end with its separator. */
function matchesIn(folder: string, part: string): string[] {
  const [, name, separator] = /^(.*?)([/\\]?)$/s.exec(part)!;
  const source = name.split(/([*?])/).map((text) =>
    text === "*" ? ".*" : text === "?" ? "." : RegExp.escape(text)
  );
  const pattern = new RegExp(`^${source.join("")}$`, WINDOWS ? "isu" : "su");
  return namesIn(folder).filter((each) => pattern.test(each)).map((each) => folder + each + separator);
}

/** The paths that match, in order of name; a SystemError if none does. A path that exists as written stays as it is. */
export function expandWildcards(path: string): string[] {
  if (!WILDCARD.test(path) || exists(path)) return [path];
  let paths = [""];
  for (const part of path.split(AFTER_SEPARATOR)) {
    paths = paths.flatMap((folder) =>
      WILDCARD.test(part) && folder + part !== LONG_PATH_PREFIX ? matchesIn(folder, part) : folder + part
    );
  }
  paths = paths.filter(exists);
  if (paths.length === 0) throw new SystemError(`Cannot read ${path}: no file matches`);
  return paths;
}
