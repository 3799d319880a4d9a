/** The names of the files of a rotation. */

/** Where a recording goes. */
export interface RecordingTarget {
  path: string;
  force?: boolean;
  rotate?: number;
}

function splitPath(path: string): { folder: string; stem: string; extension: string } {
  const [, folder = "", stem, extension = ""] = /^(.*[/\\])?(.*?)(\.[^.]*)?$/s.exec(path)!;
  return { folder, stem, extension };
}

/** `x-00001.pcapng` for `x.pcapng` and 1. */
export function partName(path: string, part: number): string {
  const { folder, stem, extension } = splitPath(path);
  return `${folder}${stem}-${String(part).padStart(5, "0")}${extension}`;
}

/** The files that exist under a name which a rotation could give. */
export function existingParts(path: string): string[] {
  const { folder, stem, extension } = splitPath(path);
  return Array.from(Deno.readDirSync(folder || ".")).flatMap(({ name }) => {
    const part = Number(name.slice(stem.length + 1, name.length - extension.length));
    return Number.isInteger(part) && part > 0 && partName(path, part) === folder + name ? folder + name : [];
  });
}

/** The files that a recording may overwrite or remove. */
export function filesReplacedBy({ path, rotate }: RecordingTarget): Deno.FileInfo[] {
  try {
    return (rotate === undefined ? [path] : existingParts(path)).map((each) => Deno.statSync(each));
  } catch {
    return []; // There is no such file yet, or creating it will say what is wrong.
  }
}
