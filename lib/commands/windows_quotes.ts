/** The examples are quoted for a Unix shell. Windows' shells pass them on changed, and a usage error follows. */

/** A JSON object whose first key has no quotes. */
const BARE_KEY = /^\[?\{\s*\w+\s*:/;

/** What a Windows shell has probably done to a command line that is wrong, if the words show it. */
export function quotingHint(args: readonly string[], os: string = Deno.build.os): string | undefined {
  if (os !== "windows") return undefined;
  if (args.some((word) => word.startsWith("'"))) {
    return `cmd.exe does not take ' as a quote; write "u32be | json", and "{\\"op\\":1}" for JSON`;
  }
  if (args.some((word) => BARE_KEY.test(word))) {
    return 'the shell may have removed the double quotes; write each as \\", or keep the message in a file and give @FILE';
  }
}
