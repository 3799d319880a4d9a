// Starts its arguments as a child, says how that ended, and stops it on SIGINT.

import { startChild } from "../../../lib/session/process/child.ts";

Deno.addSignalListener("SIGINT", () => child.stop().then(() => Deno.exit(0)));
const child = await startChild(Deno.args, { GREETING: "hello" });
setInterval(() => {}, 60_000);
console.log(JSON.stringify(await child.exited));
