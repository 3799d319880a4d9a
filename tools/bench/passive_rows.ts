/** The rows that measure how little `proxy` and `capture -i` disturb traffic, with their default options. */

import { buildLoad } from "./network_rows.ts";
import { type Comparison, FRAMECAT, type Row, type Runner, type Server, server, shell, tool } from "./row.ts";

/** Runs `client` through each relay. It is given the relay's port, and gives the score. */
function throughRelays(upstream: string, client: (port: string) => Promise<number>): Comparison {
  const through = (start: () => Promise<Server>): Runner => async () => {
    await using relay = await start();
    return { score: await client(relay.port), memory: relay.memory() };
  };
  const ends = ["TCP-LISTEN:0,bind=127.0.0.1,nodelay,fork,backlog=1024", `TCP:127.0.0.1:${upstream},nodelay`];
  return {
    ours: through(() => server("ours", FRAMECAT, "proxy", ":0", `:${upstream}`)),
    peer: through(() => server("theirs", "socat", "-d", "-d", ...ends)),
  };
}

/** Redis cannot choose a port, so it is given one that was free a moment ago. */
async function startRedis(cleanup: AsyncDisposableStack): Promise<string> {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const port = String(listener.addr.port);
  listener.close();
  const args = ["--bind", "127.0.0.1", "--port", port, "--save", ""];
  cleanup.use(new Deno.Command("redis-server", { args, stdin: "null", stdout: "null" }).spawn());
  await shell(`"$1" check --timeout 10s redis://127.0.0.1:${port}`, FRAMECAT);
  return port;
}

/** One column of what redis-benchmark prints for SET. */
async function redisBenchmark(
  port: string,
  clients: number,
  requests: number,
  column: string,
): Promise<number> {
  const csv = await shell(`redis-benchmark -p ${port} -c ${clients} -n ${requests} -t set --csv`);
  const [names, values] = csv.trim().split("\n").map((line): string[] => JSON.parse(`[${line}]`));
  return Number(values[names.indexOf(column)]);
}

export const redisRate: Row = {
  ...{
    work: "`proxy`, redis-benchmark with 50 clients",
    peer: "socat",
    measure: "speed",
    must: 1,
    goal: 1.5,
  },
  async setUp(cleanup) {
    // Several times more than can wait to be decoded, so that decoding has to keep up.
    const client = async (port: string) => 1 / await redisBenchmark(port, 50, 400_000, "rps");
    return throughRelays(await startRedis(cleanup), client);
  },
};

export const redisLatency: Row = {
  ...{ work: "`proxy`, its p99 with 1 client", peer: "socat", measure: "time", must: 3, goal: 1.2 },
  async setUp(cleanup) {
    return throughRelays(
      await startRedis(cleanup),
      (port) => redisBenchmark(port, 1, 50_000, "p99_latency_ms"),
    );
  },
};

function beside(noise: "posts" | "floods", what: string): Row {
  const script = tool("neighbours.py");
  return {
    work: `\`proxy\`, a quiet connection's worst round trip, while ${what}`,
    ...{ peer: "socat", measure: "delay", must: 0.05, goal: 0.005 },
    async setUp(cleanup) {
      const { port } = cleanup.use(await server("/dev/null", "python3", script, "serve"));
      return throughRelays(port, async (port) => Number(await shell('python3 "$@"', script, noise, port)));
    },
  };
}

export const besidePosts: Row = beside("posts", "another posts twenty 45 KB bodies of gzipped JSON");
export const besideFloods: Row = beside("floods", "300 others each send 64 KB of random bytes");

const PACKETS = 69_000 * 8;

export const sniffing: Row = {
  ...{
    work: "`capture -i -w` at 69,000 packets a second",
    peer: "tcpdump",
    measure: "kept",
    must: 1,
    goal: 1,
  },
  async setUp() {
    await buildLoad();
    const sniffer = (...words: string[]): Runner => async () => {
      const isolated = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh", ...words];
      await shell("rm -f packets");
      let memory;
      {
        await using sniffer = await server("output", ...isolated);
        await shell(
          `nsenter --net=/proc/${sniffer.pid}/ns/net ./load datagrams 9000 ${PACKETS} && sleep 1.5`,
        );
        memory = sniffer.memory();
      }
      return { score: parseInt(await shell("tcpdump --count -r - <packets")) / PACKETS, memory };
    };
    return {
      ours: sniffer(FRAMECAT, "capture", "-i", "lo", "--port", "9000", "-w", "packets"),
      peer: sniffer("tcpdump", "-Z", "root", "-i", "lo", "-w", "packets", "port 9000"),
    };
  },
};
