import { assert, assertEquals } from "@std/assert";
import { libcSockets, openLibc } from "../../lib/runtime/libc.ts";
import { afterShell, inSubprocess, linuxTest } from "./support.ts";

linuxTest("libc: the library opens, with all the calls that sockets need", () => {
  const libc = openLibc({ getpid: { parameters: [], result: "i32" } });
  assertEquals(libc?.getpid(), Deno.pid, "Assumed that Deno.dlopen can open libc.so.6 and call it");
  assert(libcSockets(), "Assumed that libc.so.6 has every symbol in the table of socket calls");
});

linuxTest("libc: a soft limit on descriptors is raised to the hard one", async () => {
  const result = await inSubprocess(["descriptor_limit.ts"], ({ raiseDescriptorLimit }) => {
    // `deno run` has raised it already, and a compiled program starts without that.
    new Deno.Command("prlimit", { args: ["--pid", String(Deno.pid), "--nofile=100:"] }).outputSync();
    const limits = () => /open files +(\d+) +(\d+)/.exec(Deno.readTextFileSync("/proc/self/limits")).slice(1);
    return [limits(), raiseDescriptorLimit(), limits()];
  }, { wrapper: afterShell("ulimit -n 321") });
  assertEquals(result, [["100", "321"], 321, ["321", "321"]], "Assumed that setrlimit raises RLIMIT_NOFILE");
});

linuxTest("libc: the limit on descriptors is raised before a server binds", async () => {
  const soft = await inSubprocess(["../io/net/transports.ts"], async ({ listen }) => {
    new Deno.Command("prlimit", { args: ["--pid", String(Deno.pid), "--nofile=100:"] }).outputSync();
    (await listen({ transport: "tcp", host: "127.0.0.1", port: 0 }, {})).close();
    return /open files +(\d+)/.exec(Deno.readTextFileSync("/proc/self/limits"))[1];
  }, { wrapper: afterShell("ulimit -n 321") });
  assertEquals(soft, "321");
});

linuxTest("libc: without the permission, callers do without", async () => {
  const result = await inSubprocess(
    ["libc.ts", "descriptor_limit.ts"],
    ({ libcSockets, raiseDescriptorLimit }) => {
      Deno.permissions.revokeSync({ name: "ffi" });
      return [typeof libcSockets(), String(raiseDescriptorLimit())];
    },
  );
  assertEquals(result, ["undefined", "Infinity"], "Assumed that Deno.dlopen throws when FFI is not allowed");
});
