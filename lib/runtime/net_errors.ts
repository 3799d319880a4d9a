/** Deno has no error class for some failures to connect, so they are recognised by their text. */

/** Whether there was no route to a network or a host, or a host's name did not resolve. */
export function isUnreachable(error: unknown): boolean {
  return error instanceof Error && /unreachable|no route|getaddrinfo/i.test(error.message);
}
