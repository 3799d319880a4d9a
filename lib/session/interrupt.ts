/** Ctrl-C, and the requests to terminate. */
export const INTERRUPTS: Deno.Signal[] = Deno.build.os === "windows"
  ? ["SIGINT", "SIGBREAK"]
  : ["SIGINT", "SIGTERM", "SIGHUP"];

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
