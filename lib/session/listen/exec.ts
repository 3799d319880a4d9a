/** `listen --exec`: a program for each connection, with the client's bytes on its stdin and its stdout sent back. */

import { systemError } from "../../core/errors.ts";
import { withTimeout } from "../../core/waiting.ts";
import { isDatagram } from "../../engine/traffic/events.ts";
import { Endpoint } from "../../io/net/endpoint.ts";
import type { ClientHandler } from "../../io/net/serve.ts";
import type { Socket } from "../../io/net/socket.ts";
import type { TappedConnection } from "../../io/net/tap.ts";
import { createDrain } from "../drain.ts";
import { killWindowsTree } from "../process/child.ts";
import { sendSignal } from "../process/descendants.ts";
import type { Session } from "../session.ts";

/** How long a program gets to end by itself, or after SIGTERM; and a client to finish once its program has. */
const GRACE_MS = 1000;
const WINDOWS = Deno.build.os === "windows";

/** The shell is given the user's command alone. Nothing that a peer chose is in its arguments. */
function startShell(command: string, peer: string): Deno.ChildProcess {
  const [shell, ...args] = WINDOWS
    ? ["cmd.exe", "/d", "/s", "/c", `"${command}"`]
    : ["/bin/sh", "-c", command];
  try {
    return new Deno.Command(shell, {
      args,
      windowsRawArguments: true,
      env: { FRAMECAT_PEER: peer },
      stdin: "piped",
      stdout: "piped",
      detached: !WINDOWS, // it leads a process group, so that all of a pipeline can be ended
    }).spawn();
  } catch (error) {
    throw systemError(`start ${shell}`, error);
  }
}

/** One connection's program. */
class Job {
  readonly endpoint: Endpoint;
  readonly #tapped: TappedConnection;
  readonly #child: Deno.ChildProcess;
  readonly #stdin: WritableStreamDefaultWriter<Uint8Array>;
  /** Resolves when the program has exited, and its output is sent. */
  readonly #exited: Promise<Deno.CommandStatus>;
  #stopped: Promise<void> | undefined;

  constructor(command: string, client: Socket, tapped: TappedConnection) {
    const { transport } = tapped.conn;
    // A Unix datagram socket's name is whatever its owner likes.
    this.#child = startShell(command, transport === "unixgram" ? "unixgram:" : client.remote);
    this.#stdin = this.#child.stdin.getWriter();
    this.#tapped = tapped;
    this.endpoint = new Endpoint(client, tapped, "s2c");
    this.#exited = this.#sendOutput().then(() => this.#child.status);
  }

  /** Resolves when the program has ended, and the connection with it. */
  async run(): Promise<void> {
    const feeding = this.#feed();
    const { success, code } = await this.#exited;
    if (!success && !this.#stopped) {
      this.#tapped.problem("exec", `The program of --exec exited with code ${code}`);
    }
    // Closing a socket that has unread bytes would reset it, and the client could lose its answer.
    if (!isDatagram(this.#tapped.conn.transport)) await withTimeout(GRACE_MS, feeding);
    if (this.endpoint.failure) this.#tapped.fail("client", this.endpoint.failure);
    this.endpoint.close();
  }

  /** Ends the program's input, and then the program and what it started. Safe to call twice. */
  stop(): Promise<void> {
    return this.#stopped ??= (async () => {
      const { pid } = this.#child;
      this.#stdin.close().catch(() => {});
      for (const signal of ["SIGTERM", "SIGKILL"] as const) {
        const exited = await withTimeout(GRACE_MS, this.#exited);
        // Windows soon gives the id of a process that has exited to another.
        if (WINDOWS) return exited ? undefined : killWindowsTree(pid);
        sendSignal(-pid, signal);
      }
    })();
  }

  async #sendOutput(): Promise<void> {
    for await (const bytes of this.#child.stdout) {
      await this.endpoint.send(bytes);
      if (this.endpoint.failure) return void this.stop();
    }
    await this.endpoint.finish();
  }

  async #feed(): Promise<void> {
    // A program may exit without reading all that it is sent.
    await this.endpoint.receive((bytes) => this.#stdin.write(bytes).catch(() => {}));
    if (this.endpoint.failure || isDatagram(this.#tapped.conn.transport)) this.stop();
    else this.#stdin.close().catch(() => {});
  }
}

/** Runs `command` for each client. With `maxJobs` running, a connection waits its turn, and a datagram peer is refused. */
export function execForEach(session: Session, command: string, maxJobs: number): ClientHandler {
  const jobs = new Set<Job>();
  const waiting: (() => void)[] = [];
  let freeSlots = maxJobs;
  const drain = createDrain(session);
  session.defer(async () => {
    const endpoints = [...jobs].map(({ endpoint }) => endpoint);
    await Promise.all([...jobs].map((job) => job.stop()));
    await drain(endpoints);
  });

  return async (client, tapped) => {
    if (freeSlots > 0) freeSlots--;
    // A peer that waited would go on filling the queue that all datagram peers share.
    else if (isDatagram(tapped.conn.transport)) {
      throw new Error(`${maxJobs} programs are running already (--max-exec)`);
    } else await new Promise<void>((wake) => waiting.push(wake));
    let job: Job | undefined;
    try {
      if (session.signal.aborted) return;
      jobs.add(job = new Job(command, client, tapped));
      await job.run();
    } finally {
      if (job) jobs.delete(job);
      if (waiting.length > 0) waiting.shift()!();
      else freeSlots++;
    }
  };
}
