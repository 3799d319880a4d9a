const SIGNALS: Deno.Signal[] = Deno.build.os === "windows"
  ? ["SIGINT", "SIGBREAK"]
  : ["SIGINT", "SIGTERM", "SIGHUP"];

/** One Ctrl-C often arrives twice, since launchers pass on what the terminal has already sent. */
const DUPLICATE_SIGNAL_MS = 500;

/** Calls back on Ctrl-C or a request to terminate. A later signal exits at once, in case shutdown hangs. */
export function onInterrupt(callback: () => void): void {
  let first: number | undefined;
  for (const signal of SIGNALS) {
    Deno.addSignalListener(signal, () => {
      first ??= performance.now();
      if (performance.now() - first > DUPLICATE_SIGNAL_MS) Deno.exit(130);
      callback();
    });
  }
}
