// Our verdict on a certificate, against that of `openssl verify`.

import { assertEquals, assertMatch } from "@std/assert";
import { connectTls } from "../../../lib/io/net/tls/client.ts";
import { listenTls } from "../../../lib/io/net/tls/server.ts";
import { authorityWith, issued, selfSigned } from "../../support/certificates.ts";
import { freePort, start } from "../../support/cli.ts";
import { run, tempFolder, testWith } from "../../support/peers.ts";

const at = (port) => ({ transport: "tls", host: "127.0.0.1", port });
const outcomeOf = (opening) => opening.then((socket) => (socket.close(), "ok"), ({ message }) => message);

/** What our client, or our server, makes of a peer that shows this certificate. */
async function verdictOn(purpose, { cert, key }, ca) {
  const [server, client] = purpose === "server"
    ? [{ cert, key }, { ca, sni: "a.good.test" }]
    : [{ clientCa: ca }, { insecure: true, clientCert: cert, clientKey: key }];
  const listener = await listenTls(at(0), server, () => {});
  const sides = [listener.accept().then(listener.secure), connectTls(at(listener.address.port), client)];
  await Promise.allSettled(sides);
  const [ofClient, ofServer] = await Promise.all(sides.map(outcomeOf));
  listener.close();
  return purpose === "server" ? ofServer : ofClient;
}

const NAME = "subjectAltName=DNS:a.good.test";
const constrained = (constraint) => `nameConstraints=critical,${constraint}`;

/** The extensions of the authority and of the leaf, and the verdicts on the leaf as a server's and as a client's. */
const CASES = [
  [[], [NAME], /^ok/],
  [[], [NAME, "extendedKeyUsage=clientAuth"], /not that of a TLS server/, /^ok/],
  [[], [NAME, "extendedKeyUsage=serverAuth"], /^ok/, /not that of a TLS client/],
  [[], [NAME, "keyUsage=keyCertSign"], /key usage/],
  [[], [NAME, "keyUsage=digitalSignature,keyCertSign"], /^ok/],
  [["keyUsage=digitalSignature"], [NAME], /issuer/],
  [["extendedKeyUsage=codeSigning"], [NAME], /issuer's key usage/],
  [[constrained("permitted;DNS:good.test")], [NAME], /^ok/],
  [[constrained("permitted;DNS:ood.test")], [NAME], /for a.good.test, which its issuer's name constraints/],
  [[constrained("excluded;DNS:good.test")], [NAME], /name constraints/],
  [[constrained("permitted;DNS:other.test")], [], /name constraints/],
  [[constrained("permitted;IP:10.0.0.0/255.0.0.0")], [`${NAME},IP:10.1.2.3`], /^ok/],
  [[constrained("permitted;IP:10.0.0.0/255.0.0.0")], [`${NAME},IP:127.0.0.1`], /for 127.0.0.1, which/],
];

testWith(
  ["openssl"],
  "key usage and name constraints count, also for a leaf that is marked as a CA",
  async () => {
    using folder = tempFolder();
    await Promise.all(CASES.map(async ([ofIssuer, ofLeaf, asServer, asClient = asServer], i) => {
      const ca = await selfSigned(folder, `ca${i}`, "CA", ...ofIssuer.flatMap((text) => ["-addext", text]));
      for (const marked of ["TRUE", "FALSE"]) {
        const extensions = [...ofLeaf, `basicConstraints=CA:${marked}`].join("\n");
        const leaf = await issued(folder, `leaf${i}${marked}`, ca, { commonName: "a.good.test", extensions });
        for (const [purpose, expected] of [["server", asServer], ["client", asClient]]) {
          const verdict = await verdictOn(purpose, leaf, ca.cert).catch(({ message }) => message);
          const openssl = await run("openssl", [
            "verify",
            "-purpose",
            `ssl${purpose}`,
            "-CAfile",
            ca.cert,
            leaf.cert,
          ]);
          const label = `${purpose} ${ofIssuer} ${extensions}: ${verdict}`;
          assertEquals(verdict === "ok", openssl.code === 0, label);
          assertMatch(verdict, expected, label);
        }
      }
    }));
  },
);

testWith(["openssl"], "a server's short RSA key is named as the cause", async () => {
  using folder = tempFolder();
  const { cert, key } = await authorityWith(folder, "weak", "rsa:1024");
  for (const version of ["-tls1_2", "-tls1_3"]) {
    const port = freePort();
    const flags = [
      "-accept",
      `127.0.0.1:${port}`,
      "-cert",
      cert,
      "-key",
      key,
      "-cipher",
      "DEFAULT@SECLEVEL=0",
      "-www",
    ];
    await using server = start(["openssl", "s_server", version, ...flags]);
    await server.stdout.waitFor(/ACCEPT/);
    for (const options of [{ insecure: true }, { ca: cert }]) {
      assertMatch(await outcomeOf(connectTls(at(port), options)), /RSA key.* 2048 bits/);
    }
  }
});
