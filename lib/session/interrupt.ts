import { ignoresHangUp } from "../runtime/ignored_signals.ts";

const IGNORES_HANG_UP = ignoresHangUp();
// With its first listener for any signal, Deno takes over SIGHUP too, and then dies of it unless that has a listener.
if (IGNORES_HANG_UP) Deno.addSignalListener("SIGHUP", () => {});

/**
 * Ctrl-C, and the requests to terminate. Under `nohup`, SIGHUP stays ignored. SIGINT does not, since a shell script
 * ignores it in every job that it starts with `&`, and then uses it to end them.
 */
export const INTERRUPTS: Deno.Signal[] = Deno.build.os === "windows"
  ? ["SIGINT", "SIGBREAK"]
  : ["SIGINT", "SIGTERM", ...IGNORES_HANG_UP ? [] : ["SIGHUP" as const]];

/** One Ctrl-C often arrives twice, since launchers pass on what the terminal has already sent. */
const DUPLICATE_SIGNAL_MS = 500;

/** Calls back on any of them, until the result is called. A later signal exits at once, in case shutdown hangs. */
export function onInterrupt(callback: () => void): () => void {
  let first: number | undefined;
  const listener = () => {
    first ??= performance.now();
    if (performance.now() - first > DUPLICATE_SIGNAL_MS) Deno.exit(130);
    callback();
  };
  for (const signal of INTERRUPTS) Deno.addSignalListener(signal, listener);
  return () => INTERRUPTS.forEach((signal) => Deno.removeSignalListener(signal, listener));
}
