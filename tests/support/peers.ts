// Programs that we did not write. A test that needs a missing one is reported as skipped.

import { assertEquals } from "@std/assert";
import { isThorough } from "./effort.ts";

const root = new URL("../../", import.meta.url).pathname;

/** Debian's Python, which sees the modules that apt installs; otherwise the one on the PATH. */
export const PYTHON = exists("/usr/bin/python3") ? "/usr/bin/python3" : "python3";

/** Test data that is not ours to ship, so it lies beside the repository. */
export const SHARED = `${root}../shared`;

/** Public captures with expected results. */
export const CAPTURES = Deno.env.get("FRAMECAT_CAPTURES") ?? `${SHARED}/captures`;

/** The path of a file under tests/support/fixtures. */
export const fixture = (name) => `${root}tests/support/fixtures/${name}`;

function exists(path) {
  try {
    return Boolean(Deno.statSync(path));
  } catch {
    return false;
  }
}

function succeeds(command, ...args) {
  try {
    return new Deno.Command(command, { args, stdout: "null", stderr: "null" }).outputSync().success;
  } catch {
    return false;
  }
}

function probe(need) {
  if (need === "THOROUGH=1") return isThorough;
  if (need === "shared") return exists(SHARED);
  if (need === "captures") return exists(`${CAPTURES}/expected.json`);
  if (need === "netns") return succeeds("unshare", "--net", "ip", "link", "set", "lo", "up");
  if (need === "python") return succeeds(PYTHON, "-c", "");
  if (need.startsWith("python:")) return succeeds(PYTHON, "-c", `import ${need.slice(7)}`);
  return succeeds("sh", "-c", 'command -v "$0"', need);
}

const probed = new Map();

/** Defines a test that needs programs, `python`, `python:MODULE`, `shared`, `captures`, `netns` or `THOROUGH=1`. */
export function testWith(needs, name, fn) {
  const missing = needs.filter((need) => !(probed.get(need) ?? probed.set(need, probe(need)).get(need)));
  const ignore = missing.length > 0;
  Deno.test({ name: ignore ? `${name} (needs ${missing.join(", ")})` : name, ignore, fn });
}

/** Runs a program to its end, for a minute at most. */
export async function run(command, args, { stdin, ...options } = {}) {
  const piped = { stdin: stdin === undefined ? "null" : "piped", stdout: "piped", stderr: "piped" };
  const child = new Deno.Command(command, { args, ...piped, ...options }).spawn();
  const watchdog = setTimeout(() => child.kill("SIGKILL"), 60_000);
  const written = stdin === undefined || new Blob([stdin]).stream().pipeTo(child.stdin).catch(() => {});
  const { code, stdout, stderr } = await child.output();
  await written;
  clearTimeout(watchdog);
  const decoder = new TextDecoder();
  return { code, bytes: stdout, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

/** Runs a program that must succeed, and gives the bytes of its output. */
export async function outputOf(command, args, options) {
  const { code, bytes, stderr } = await run(command, args, options);
  assertEquals(code, 0, `${command} failed: ${stderr}`);
  return bytes;
}

/** Runs a Python script, in which `out(bytes)` writes to the output, and gives that output. */
export function python(script, { args = [], ...options } = {}) {
  return outputOf(PYTHON, ["-c", `import sys\nout = sys.stdout.buffer.write\n${script}`, ...args], options);
}

/** A temporary folder, for `using`. `file(name, content)` gives a path in it, and writes any content there. */
export function tempFolder() {
  const path = Deno.makeTempDirSync({ prefix: "framecat-" });
  return {
    path,
    file(name, content) {
      if (content !== undefined) {
        Deno.writeFileSync(
          `${path}/${name}`,
          typeof content === "string" ? new TextEncoder().encode(content) : content,
        );
      }
      return `${path}/${name}`;
    },
    [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }),
  };
}
