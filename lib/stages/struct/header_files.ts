/** The files of a schema: the one that was named, and those that it includes. Each is read once. */

import type { Setup } from "../../engine/stage/definition.ts";
import { folderOf, type FoundFile, PARENTS, readFirst, readNamedFile } from "../schema_files.ts";
import type { CSource } from "./c/tokens.ts";
import { codeInMarkdown } from "./markdown.ts";

/** What an `#include` asks for. */
export interface IncludeRequest {
  name: string;
  /** Whether it is written `<name>`. */
  angled: boolean;
}

const SYSTEM_FOLDERS = [
  "/usr/local/include/",
  "/usr/include/x86_64-linux-gnu/",
  "/usr/include/aarch64-linux-gnu/",
  "/usr/include/",
];

/** An entry of `include=` that is a file to read first, and not a folder. */
const SOURCE_FILE = /\.(h|hh|hpp|hxx|cs)$/i;

function sourceOf({ text, path, name }: FoundFile): CSource {
  const system = SYSTEM_FOLDERS.some((folder) => path.startsWith(folder));
  return { text: codeInMarkdown(text, path), file: path, folder: folderOf(name), system };
}

/** Finds and keeps the files. A schema is compiled again for each layout that a hint tries. */
export class HeaderFiles {
  /** The files that are read before the named one, as with gcc's `-include`. */
  readonly preludes: CSource[];
  readonly #folders: string[];
  readonly #readFile: Setup["readFile"];
  readonly #byName = new Map<string, CSource | undefined>();
  /** One file may be reached by several paths, so it is known by its text. */
  readonly #byText = new Map<string, CSource>();

  /** `includes` are the entries of `include=`. */
  constructor(includes: readonly string[], readFile: Setup["readFile"]) {
    this.#readFile = readFile;
    this.#folders = includes.filter((entry) => !SOURCE_FILE.test(entry));
    this.preludes = includes.filter((entry) => SOURCE_FILE.test(entry)).map((name) => this.open(name));
  }

  /** How many characters have been read. */
  get size(): number {
    return this.#byText.keys().reduce((sum, text) => sum + text.length, 0);
  }

  /** A file that the user named. Throws a SystemError. */
  open(name: string): CSource {
    return this.#keep(readNamedFile(name, this.#folders, this.#readFile));
  }

  /** The file that an `#include` in `from` means. `useSystem` allows this machine's own headers. */
  find({ name, angled }: IncludeRequest, from: CSource, useSystem: boolean): CSource | undefined {
    if (/^([\\/]|[a-z]:)/i.test(name)) return this.#read(name);
    const beside = from.folder ?? "";
    const given = this.#folders.map((folder) => `${folder}/`);
    const above = name.includes("/") && !from.system ? PARENTS.map((parent) => beside + parent) : [];
    const system = useSystem ? SYSTEM_FOLDERS : [];
    const folders = angled ? [...given, ...above, ...system] : [beside, ...given, ...above, ...system];
    // Embedded projects often put their own folder on the compiler's path.
    if (angled && !from.system) folders.push(beside);
    // A file that includes its own name means the next one on the path.
    return folders.values().map((folder) => this.#read(folder + name)).find((file) => file && file !== from);
  }

  #read(name: string): CSource | undefined {
    if (!this.#byName.has(name)) {
      const found = readFirst([name.replaceAll("\\", "/")], this.#readFile);
      this.#byName.set(name, found && this.#keep(found));
    }
    return this.#byName.get(name);
  }

  #keep(found: FoundFile): CSource {
    if (!this.#byText.has(found.text)) this.#byText.set(found.text, sourceOf(found));
    return this.#byText.get(found.text)!;
  }
}
