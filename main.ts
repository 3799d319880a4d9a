import { runCli } from "./lib/commands/cli.ts";

// Exiting, rather than returning, abandons reads that nothing will ever answer, such as one of stdin.
Deno.exit(await runCli(Deno.args));
