#!/usr/bin/env node
// The npm package's command: runs the bundle with the `deno` package's executable.

const { spawn } = require("node:child_process");
const { constants } = require("node:os");
const { join } = require("node:path");
const process = require("node:process");
const { denoFlags } = require("./package.json");

// That package's own command passes no signals on. This gives the executable, also after --ignore-scripts.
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
  // Windows sends Ctrl-C to the child itself, and has no gentler way for us to.
  process.on(signal, () => process.platform === "win32" || child.kill(signal));
}
child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
