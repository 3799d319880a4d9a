import { UsageError } from "../core/errors.ts";
import { isDatagram } from "../engine/traffic/events.ts";
import { type Address, formatAddress, type InternetAddress, parseAddress } from "../io/net/address.ts";
import { refuseLoop } from "../io/net/loop.ts";
import { relay, type WrapSink } from "../io/net/relay.ts";
import type { ClientHandler } from "../io/net/serve.ts";
import type { Socket } from "../io/net/socket.ts";
import { say } from "../output/stdout.ts";
import { dial } from "../session/dial.ts";
import { PassiveSession } from "../session/passive_session.ts";
import { runServer } from "../session/server.ts";
import { defineCommand, requirePositionals } from "./command.ts";
import { LIVE_KEYLOG_OPTIONS, liveDecryptionOf } from "./keylog_options.ts";
import {
  CLIENT_OPTIONS,
  DEFAULT_IDLE_MS,
  SERVER_OPTIONS,
  TLS_OPTIONS,
  tlsOptions,
  UPSTREAM_OPTIONS,
  WAIT_OPTIONS,
} from "./network_options.ts";
import { type CommandLine, type Options, text, wholeNumber } from "./options.ts";
import { settingsOf, WATCH_OPTIONS } from "./shared_options.ts";

export const PROXY_OPTIONS = {
  "starttls": { help: "see inside a connection that upgrades to TLS, as databases and mail do" },
  "fault": {
    value: text("FAULT"),
    repeat: true,
    help: 'alter the traffic on purpose; see "framecat help faults"',
  },
  "seed": { value: wholeNumber(0, 2 ** 32 - 1), help: "repeat the random faults of an earlier run" },
  "no-backpressure": { help: "never slow the traffic; what cannot be decoded in time is reported as gaps" },
  ...WAIT_OPTIONS,
  ...SERVER_OPTIONS,
  ...CLIENT_OPTIONS,
  ...TLS_OPTIONS,
  ...UPSTREAM_OPTIONS,
  ...LIVE_KEYLOG_OPTIONS,
  ...WATCH_OPTIONS,
} as const satisfies Options;

/** The two addresses. An upstream that names no transport is UDP if we listen for datagrams. */
function addressesOf([listenText, upstreamText]: readonly string[]): [Address, Address] {
  const address = parseAddress(listenText);
  const named = parseAddress(upstreamText);
  const inherits = isDatagram(address.transport) && named.transport === "tcp" &&
    !upstreamText.includes("://");
  const upstream: Address = inherits ? { ...named, transport: "udp" } : named;
  if (isDatagram(address.transport) !== isDatagram(upstream.transport)) {
    throw new UsageError(
      "A relay cannot join datagrams to a stream: make both addresses udp:// or unixgram:, or neither",
    );
  }
  return [address, upstream];
}

/** What an address is after `--starttls` has joined an upgrade. */
function upgraded(address: Address): InternetAddress {
  if (address.transport === "tcp") return { ...address, transport: "tls" };
  throw new UsageError(`--starttls is for plain TCP on both sides, and ${formatAddress(address)} is not`);
}

async function faultsOf(
  specs: string[],
  datagrams: boolean,
  seed: number | undefined,
): Promise<WrapSink | undefined> {
  if (specs.length === 0) return undefined;
  const faults = (await import("../io/net/faults/faults.ts")).parseFaults(specs, { datagrams, seed });
  if (faults.seed !== undefined) say(`random faults use --seed ${faults.seed}`);
  return (outlet, dir, id) => faults.wrap(outlet, dir, id);
}

/** Relays between two addresses. */
export async function runProxy(
  name: string,
  { values, positionals, program }: CommandLine<typeof PROXY_OPTIONS>,
): Promise<number> {
  const [address, upstream] = addressesOf(requirePositionals(name, positionals, "ADDRESS", "UPSTREAM"));
  await refuseLoop(address, upstream);
  const session = await PassiveSession.create(settingsOf(values), `${name} ${formatAddress(upstream)}`);
  await session.decrypt(liveDecryptionOf(values, program));
  const wrap = await faultsOf(values.fault, isDatagram(address.transport), values.seed);
  const tls = values.starttls
    ? tlsOptions(values, { listens: upgraded(address), connects: upgraded(upstream) })
    : tlsOptions(values, { listens: address, connects: upstream });
  const upgradable = values.starttls
    ? await (await import("../io/net/tls/starttls.ts"))
      .prepareStartTls({ listen: upgraded(address).host, upstream: upgraded(upstream).host }, tls, say)
    : undefined;

  async function connect(alpn?: string[]): Promise<Socket | undefined> {
    // The upstream's name may have come to mean this machine since the start.
    await refuseLoop(address, upstream);
    return await dial({ address: upstream, tls: { ...tls, alpn }, wait: values.wait }, session.signal);
  }
  const secure = upstream.transport === "tls"
    ? new (await import("../io/net/tls/upstream.ts")).TlsUpstream(connect, tls)
    : undefined;
  const server = {
    address,
    program,
    tls,
    upstream,
    sheds: values["no-backpressure"],
    handshakes: secure?.handshakes,
    ...values.starttls && { tlsSockets: 2 },
    idle: values.idle ?? DEFAULT_IDLE_MS,
    note: `relaying to ${formatAddress(upstream)}`,
  };
  const handle: ClientHandler = (client, tapped) =>
    relay(client, tapped, secure?.serverFor(client) ?? connect(), { wrap, upgradable });
  return session.run(() => runServer(session, server, handle));
}

export const command = defineCommand({
  name: "proxy",
  summary: "Sit between a client and a server, and show what they say",
  usage: ["ADDRESS UPSTREAM [-- CLIENT...]"],
  details: `\
Bytes pass at once and unchanged, whether or not they decode; only \`--fault\` and TLS alter them. A half-close passes both \
ways, and on Linux a reset stays a reset. If decoding or the output falls far behind, the connections that \
send most are slowed and nothing is dropped. If the output is closed or fails, open connections go on. \
Each UDP peer gets an upstream socket of its own.

\`-- CLIENT...\` is started as for \`listen\`.`,
  examples: [
    ["framecat proxy :9000 db:5432", "point the client at port 9000, and watch"],
    ["framecat proxy :8080 tls://api.example.com:443 --as http", "see inside TLS"],
    ["framecat proxy :3307 db:3306 --starttls --insecure", "see inside a database's upgrade to TLS"],
    ["framecat proxy :9000 :9001 --fault 'split(1)' -q", "find a client that takes one read for one message"],
  ],
  mainOptions: ["as", "output", "where", "stats", "write", "web", "starttls", "fault"],
  options: PROXY_OPTIONS,
  startsProgram: true,
  run: (line) => runProxy("proxy", line),
});
