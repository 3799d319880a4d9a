/** The rows that put a relay or a receiver under load, on loopback. */

import { pause } from "../../lib/core/waiting.ts";
import { assertSame, FRAMECAT, type Row, type Runner, type Server, server, shell, tool } from "./row.ts";

export async function buildLoad(): Promise<void> {
  await shell('cc -O2 -o load "$1"', tool("load.c"));
}

/** Runners that relay to one server, each timed by the same client. The client checks what arrived. */
async function relays(cleanup: AsyncDisposableStack, kind: "sink" | "echo", client: string, amount: number) {
  await buildLoad();
  const { port } = cleanup.use(await server("/dev/null", "./load", kind));
  const through = (start: () => Promise<Server>): Runner => async () => {
    await using relay = await start();
    const score = Number(await shell(`./load ${client} ${relay.port} ${amount}`));
    return { score, memory: relay.memory() };
  };
  // The ping client opens several connections, and socat needs a process for each.
  const fork = client === "ping" ? ",fork" : "";
  const ends = [`TCP-LISTEN:0,bind=127.0.0.1,nodelay${fork}`, `TCP:127.0.0.1:${port},nodelay`];
  return {
    framecat: (...flags: string[]) =>
      through(() => server("ours", FRAMECAT, "proxy", ":0", `:${port}`, ...flags)),
    socat: (...flags: string[]) => through(() => server("theirs", "socat", "-d", "-d", ...flags, ...ends)),
    /** socat writes its dump to stderr, so that goes to the file, and its log comes to us. */
    dumpingSocat: () =>
      through(() =>
        server("theirs", "sh", "-c", 'exec socat -d -d -lf /dev/fd/3 -x "$@" 3>&2 2>&1', "sh", ...ends)
      ),
  };
}

export const bulk: Row = {
  ...{ work: "`proxy -q`, 4 GiB", peer: "socat", measure: "speed", must: 1.5, goal: 1 },
  goalNote: "against `socat -b 262144`",
  async setUp(cleanup) {
    const { framecat, socat } = await relays(cleanup, "sink", "bulk", 4096);
    return { ours: framecat("-q"), peer: socat(), goalPeer: socat("-b", "262144") };
  },
};

export const roundTrip: Row = {
  ...{
    work: "`proxy -q`, 50,000 round trips of 64 bytes, beside 16 idle connections",
    peer: "socat",
    measure: "time",
    must: 1.3,
    goal: 1,
  },
  async setUp(cleanup) {
    const { framecat, socat } = await relays(cleanup, "echo", "ping", 50_000);
    return { ours: framecat("-q"), peer: socat() };
  },
};

export const hexRelay: Row = {
  ...{ work: "`proxy -o hex`, 16 MiB", peer: "`socat -x`", measure: "speed", must: 10, goal: 60 },
  async setUp(cleanup) {
    const { framecat, dumpingSocat } = await relays(cleanup, "sink", "bulk", 16);
    return {
      ours: framecat("-o", "hex"),
      peer: dumpingSocat(),
      async compare() {
        const ours = await shell("grep -v '^#' ours | cut -d: -f2 | cut -c1-40 | xxd -r -p | cksum");
        assertSame("the bytes", ours, await shell("grep '^ ' theirs | xxd -r -p | cksum"));
      },
    };
  },
};

const IMAGES = 100;
const DATAGRAMS = IMAGES * 650;

export const datagrams: Row = {
  ...{
    work: "650 datagrams of 1,472 bytes every 30 ms, reassembled",
    peer: "socat",
    measure: "kept",
    must: 1,
    goal: 1,
  },
  goalNote: "with `--save`",
  async setUp() {
    await buildLoad();
    const receiver = (start: () => Promise<Server>, kept: () => Promise<number>): Runner => async () => {
      await shell("rm -rf saved");
      let memory;
      {
        await using receiver = await start();
        await shell(`./load images ${receiver.port} ${IMAGES}`);
        await pause(500);
        memory = receiver.memory();
      }
      return { score: await kept(), memory };
    };
    const as = "reassemble(total=u32le@0, index=u32le@4, first=1)";
    const framecat = (...flags: string[]) => () =>
      server("ours", FRAMECAT, "listen", "udp://:0", "--as", as, ...flags);
    const share = (script: string, whole: number) => async () => Number(await shell(script)) / whole;
    const socat = () =>
      server("theirs", "socat", "-d", "-d", "-lf", "/dev/stderr", "-u", "UDP-LISTEN:0,bind=127.0.0.1", "-");
    return {
      ours: receiver(framecat(), share("grep -c 'c→s.* reassemble$' ours || :", IMAGES)),
      oursForGoal: receiver(framecat("--save", "saved"), share("cat saved/* | wc -c", DATAGRAMS * 1464)),
      peer: receiver(socat, share("wc -c <theirs", DATAGRAMS * 1472)),
    };
  },
};
