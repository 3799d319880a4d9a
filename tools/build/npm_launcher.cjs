#!/usr/bin/env node
// The npm package's command: runs the bundle with the `deno` package's executable.

const { spawn } = require("node:child_process");
const { constants } = require("node:os");
const { join } = require("node:path");
const process = require("node:process");
const { denoFlags } = require("./package.json");

// The `deno` package's own command does not forward signals, so run its executable directly. This call returns the
// executable's path, even after an install with --ignore-scripts.
const deno = require("deno/install_api.cjs").runInstall();
const args = [
  "run",
  "--quiet",
  ...denoFlags,
  join(__dirname, "program", "main.mjs"),
  ...process.argv.slice(2),
];
const child = spawn(deno, args, { stdio: "inherit" });

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  // Windows sends Ctrl-C to the child itself, and kill() there would end the child abruptly.
  process.on(signal, () => process.platform === "win32" || child.kill(signal));
}
child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
