/** The options of the commands that listen or connect. */

import { UsageError } from "../core/errors.ts";
import type { Pipeline } from "../engine/pipeline/compile.ts";
import { type Address, formatAddress } from "../io/net/address.ts";
import type { TlsOptions } from "../io/net/socket.ts";
import { FILE, type Options, text, TIME, type Values } from "./options.ts";

/** For commands that send messages of their own. */
export const SENT_OPTIONS = {
  "show-sent": { help: "also show what framecat sends; that is never counted or matched" },
} as const satisfies Options;

/** For commands that bind an address. */
export const SERVER_OPTIONS = {
  "idle": { value: TIME, help: "forget a UDP peer after this much silence (60s)" },
  "client-ca": { value: FILE, help: "TLS: demand a certificate from this issuer of each client" },
} as const satisfies Options;

/** For commands that connect to a server. */
export const CLIENT_OPTIONS = {
  "ca": { value: FILE, help: "TLS: trust this certificate, or the server's own self-signed one" },
  "insecure": { help: "TLS: do not verify the server" },
  "sni": { value: text("NAME"), help: "TLS: the server's name, if it is not the address's host" },
} as const satisfies Options;

/** For either end of TLS. */
export const TLS_OPTIONS = {
  "cert": { value: FILE, help: "TLS: the certificate that we show; without one, a listener makes its own" },
  "key": { value: FILE, help: "TLS: its private key, if that is not in the same file" },
  "alpn": { value: text("LIST"), help: "TLS: the protocols to offer, such as h2,http/1.1" },
} as const satisfies Options;

/** For commands that are a server and a client at once. */
export const UPSTREAM_OPTIONS = {
  "client-cert": { value: FILE, help: "TLS: the certificate to show the upstream server" },
  "client-key": { value: FILE, help: "TLS: its private key" },
} as const satisfies Options;

/** For commands that may have to wait for their server. */
export const WAIT_OPTIONS = {
  "wait": { value: TIME, help: "try to connect for this long, until the server is up" },
} as const satisfies Options;

/** The value of `--idle` if it is not given. */
export const DEFAULT_IDLE_MS = 60_000;

type TlsValues = Partial<
  Values<typeof SERVER_OPTIONS & typeof CLIENT_OPTIONS & typeof TLS_OPTIONS & typeof UPSTREAM_OPTIONS>
>;

/** The addresses at which a command is the server and the client. */
interface CommandAddresses {
  listens?: Address;
  connects?: Address;
}

/** Refuses a TLS option for a plain address, since the user would think that the traffic is encrypted. */
function checkTlsOptions(values: TlsValues, { listens, connects }: CommandAddresses): void {
  const ours = listens ?? connects;
  const ends: [Address | undefined, (keyof TlsValues)[]][] = [
    [ours, ["cert", "key"]],
    [listens, ["client-ca"]],
    [connects, ["ca", "insecure", "sni", "client-cert", "client-key"]],
    [connects?.transport === "tls" ? connects : ours, ["alpn"]],
  ];
  for (const [address, names] of ends) {
    const name = names.find((name) => values[name]);
    if (name === undefined || address?.transport === "tls") continue;
    if (address === undefined) {
      throw new UsageError(`--${name} is for a ${listens ? "client" : "server"}, and this is none`);
    }
    throw new UsageError(
      `--${name} is for TLS, and ${formatAddress(address)} is plain; write tls://HOST:PORT${
        listens && connects ? ", or give --starttls" : ""
      }`,
    );
  }
  if (values.key && !values.cert) throw new UsageError("--key needs --cert");
  if (values["client-key"] && !values["client-cert"]) {
    throw new UsageError("--client-key needs --client-cert");
  }
}

/** The TLS options. A command that only connects shows `--cert` to its server. `spoken` builds what we send. */
export function tlsOptions(values: TlsValues, ends: CommandAddresses, spoken?: Pipeline): TlsOptions {
  checkTlsOptions(values, ends);
  const { ca, insecure, sni, cert, key } = values;
  const ours = ends.listens
    ? { cert, key, clientCert: values["client-cert"], clientKey: values["client-key"] }
    : { clientCert: cert, clientKey: key };
  return {
    ca,
    insecure,
    sni,
    alpn: (values.alpn ?? spoken?.definitions[0].protocol?.probe?.alpn)?.split(","),
    clientCa: values["client-ca"],
    ...ours,
  };
}
