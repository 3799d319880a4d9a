import { assertEquals } from "@std/assert";
import { inSubprocess, linuxTest } from "./support.ts";

linuxTest("processes: the list has this process, with its parent and session", async () => {
  const { listed, pid } = await inSubprocess(["processes.ts"], ({ listProcesses }) => {
    return { listed: listProcesses().find(({ pid }) => pid === Deno.pid), pid: Deno.pid };
  }, { wrapper: ["setsid"] });
  const expected = { pid, parent: Deno.pid, session: pid, zombie: false };
  assertEquals(listed, expected, "Assumed that Deno lets a program read /proc/PID/stat");
});

linuxTest("processes: an orphan is adopted, and stays a zombie until it is reaped", async () => {
  const seen = await inSubprocess(["processes.ts"], async ({ adoptOrphans, listProcesses, reap }) => {
    adoptOrphans();
    const args = ["-c", "sleep 30 >/dev/null 2>&1 & echo $!"];
    const orphan = Number(new TextDecoder().decode((await new Deno.Command("sh", { args }).output()).stdout));
    const find = () => listProcesses().find(({ pid }) => pid === orphan);
    const adopted = find()?.parent === Deno.pid;
    Deno.kill(orphan, "SIGKILL");
    for (let tries = 0; tries < 500 && find()?.zombie === false; tries++) {
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
    const zombie = find()?.zombie;
    reap(orphan);
    return { adopted, zombie, reaped: find() === undefined };
  });
  assertEquals(seen.adopted, true, "Assumed that prctl(PR_SET_CHILD_SUBREAPER) can be called through FFI");
  assertEquals(seen.zombie, true, "Assumed that Deno reaps only the processes that it started");
  assertEquals(seen.reaped, true, "Assumed that waitpid can be called through FFI");
});
