/** The names of Unix sockets: files, and on Linux abstract names, which users write with a leading `@`. */

/** A path as the system takes it. An abstract name begins with a NUL. */
export function systemPath(path: string): string {
  return path.replace(/^@/, "\0");
}

/** The reverse of {@linkcode systemPath}. */
export function shownPath(path: string): string {
  return path.replace(/^\0/, "@");
}

/** Removes a socket's file, if it has one. */
export function removeSocketFile(path: string): void {
  try {
    if (!path.startsWith("@")) Deno.removeSync(path);
  } catch { /* somebody else has removed it */ }
}

/**
 * A socket file that refuses connections was left by a program that was killed, and is removed. Any other file is left
 * alone. So is a datagram socket that is in use: a connection to it fails for its type, and sends it nothing.
 */
export async function removeIfStale(path: string): Promise<void> {
  if (path.startsWith("@") || !(await Deno.lstat(path).catch(() => undefined))?.isSocket) return;
  try {
    (await Deno.connect({ transport: "unix", path })).close();
  } catch (error) {
    if (error instanceof Deno.errors.ConnectionRefused) await Deno.remove(path);
  }
}
