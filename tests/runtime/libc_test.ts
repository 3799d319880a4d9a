import { assert, assertEquals } from "@std/assert";
import { libcSockets, openLibc } from "../../lib/runtime/libc.ts";
import { afterShell, inSubprocess, linuxTest } from "./support.ts";

linuxTest("libc: the library opens, with all the calls that sockets need", () => {
  const libc = openLibc({ getpid: { parameters: [], result: "i32" } });
  assertEquals(libc?.getpid(), Deno.pid, "Assumed that Deno.dlopen can open libc.so.6 and call it");
  assert(libcSockets(), "Assumed that libc.so.6 has every symbol in the table of socket calls");
});

linuxTest("libc: the descriptor limit is the process's own", async () => {
  const limit = await inSubprocess(["libc.ts"], ({ descriptorLimit }) => descriptorLimit(), {
    wrapper: afterShell("ulimit -n 321"),
  });
  assertEquals(limit, 321, "Assumed that getdtablesize gives RLIMIT_NOFILE");
});

linuxTest("libc: without the permission, callers do without", async () => {
  const result = await inSubprocess(["libc.ts"], ({ descriptorLimit, libcSockets }) => {
    Deno.permissions.revokeSync({ name: "ffi" });
    return [typeof libcSockets(), String(descriptorLimit())];
  });
  assertEquals(result, ["undefined", "Infinity"], "Assumed that Deno.dlopen throws when FFI is not allowed");
});
