import { assertEquals, assertStringIncludes } from "@std/assert";
import { framecat, start } from "../../support/cli.ts";
import { PYTHON, run, testWith } from "../../support/peers.ts";

const PARENT = [Deno.execPath(), "run", "-q", "-A", new URL("parent.ts", import.meta.url).pathname];
const parent = (...words) => start([...PARENT, ...words]);

/** Runs Python that forks as `setup` says and then holds a socket, whose end shows that the process has gone. */
async function endsWithParent(setup, signal, { exits = false } = {}) {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const script = `import os, signal, socket, time
${setup}
held = socket.create_connection(("127.0.0.1", ${listener.addr.port}))
time.sleep(30)
held.send(b"survived")`;
  await using program = parent(PYTHON, "-c", script);
  using conn = await listener.accept();
  if (exits) await program.stdout.waitFor(/"code":0/);
  await program.stop(signal);
  assertEquals(await conn.read(new Uint8Array(8)), null);
}

Deno.test("a child gets its words and environment untouched, and its output goes to stderr as whole lines", async () => {
  await using program = parent("sh", "-c", 'printf %s "$GREETING $0"; exit 7', "$HOME; *");
  await program.stdout.waitFor(/code/);
  const { stdout, stderr } = await program.stop();
  assertEquals([stdout, stderr], ['{"code":7,"signal":null}\n', "hello $HOME; *\n"]);
});

Deno.test("a program that cannot start is a system error", async () => {
  const causes = {
    "no-such-program": "no such program",
    "redis-server --port 1": "separate words",
    "child_test.ts": "for the one here, write ./child_test.ts",
    [new URL(import.meta.url).pathname]: "permission denied",
  };
  await Promise.all(
    Object.entries(causes).map(async ([program, cause]) => {
      const { code, stderr } = await framecat(["listen", "0", "--", program], { cwd: import.meta.dirname });
      assertEquals(code, 3);
      assertStringIncludes(stderr, cause);
    }),
  );
});

testWith(["python"], "a grandchild is stopped", () => endsWithParent("os.fork() and os.wait()", "SIGINT"));

testWith(["python"], "a grandchild is stopped after the child has exited", async () => {
  await endsWithParent("os.fork() and os._exit(0)", "SIGINT", { exits: true });
});

testWith(["python"], "a daemon is stopped", async () => {
  await endsWithParent("os.fork() and os._exit(0); os.setsid(); os.fork() and os._exit(0)", "SIGINT", {
    exits: true,
  });
});

testWith(["python"], "a child that ignores SIGTERM is killed", async () => {
  await endsWithParent("signal.signal(signal.SIGTERM, signal.SIG_IGN)", "SIGINT");
});

testWith(["python"], "descendants are stopped even when we are killed", async () => {
  await endsWithParent("os.fork() and os.wait()", "SIGKILL");
});

testWith(["netns"], "a child is stopped even when we are killed in the moment of starting it", async () => {
  // The watchdog's search sees only this namespace's processes. `cat` keeps the namespace until the child has gone.
  const isolated = [
    "--pid",
    "--fork",
    "--mount-proc",
    "sh",
    "-c",
    '{ "$@"; echo "ended with $?"; } 2>&1 | cat',
    "sh",
  ];
  const child = ["sh", "-c", "sleep 30; echo survived >&2"];
  const { stdout } = await run("unshare", [...isolated, ...PARENT, ...child], {
    env: { KILLED_AT_START: "1" },
  });
  assertEquals(stdout.match(/ended with \d+|survived/g), ["ended with 137"]);
});
