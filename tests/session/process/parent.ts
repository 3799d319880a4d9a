// Starts its arguments as a child, says how that ended, and stops it on SIGINT.

import { startChild } from "../../../lib/session/process/child.ts";

// With KILLED_AT_START it dies at the worst moment: the child exists, and its id is not known yet.
if (Deno.env.has("KILLED_AT_START")) {
  const { spawn } = Deno.Command.prototype;
  let spawned = 0;
  Deno.Command.prototype.spawn = function () {
    const child = spawn.call(this);
    // The first is the watchdog.
    if (++spawned === 2) Deno.kill(Deno.pid, "SIGKILL");
    return child;
  };
}

Deno.addSignalListener("SIGINT", () => child.stop().then(() => Deno.exit(0)));
const child = await startChild(Deno.args, { GREETING: "hello" });
setInterval(() => {}, 60_000);
console.log(JSON.stringify(await child.exited));
