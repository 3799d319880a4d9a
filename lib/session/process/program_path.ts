/** Finds a program as the shells of Windows do. */

const DEFAULT_EXTENSIONS = ".COM;.EXE;.BAT;.CMD";
const SEPARATOR = /[/\\]/;

function isFile(path: string): boolean {
  try {
    return Deno.statSync(path).isFile;
  } catch {
    return false;
  }
}

/** On Windows, `.\gradlew` means `.\gradlew.bat`. Deno tries the extensions only for a name that it seeks on the PATH. */
export function programPath(command: string): string {
  if (Deno.build.os !== "windows" || !SEPARATOR.test(command)) return command;
  const extensions = (Deno.env.get("PATHEXT") ?? DEFAULT_EXTENSIONS).split(";").filter(Boolean);
  return extensions.map((extension) => command + extension).find(isFile) ?? command;
}

/** How to write a program of the working directory, if there is one of this name. cmd.exe alone looks there unasked. */
export function localProgram(name: string): string | undefined {
  const path = (Deno.build.os === "windows" ? ".\\" : "./") + name;
  return !SEPARATOR.test(name) && isFile(programPath(path)) ? path : undefined;
}
