// Certificates of every kind that people make with openssl. Each function gives `{ cert, key }`, two paths.

import { outputOf } from "./peers.ts";

const NEW_KEY = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"];
const openssl = (...args) => outputOf("openssl", args);
const pathsIn = (folder, name) => ({ cert: folder.file(`${name}.pem`), key: folder.file(`${name}.key`) });

/** `openssl req -x509`, with more arguments if any. */
export async function selfSigned(folder, name, commonName = "localhost", ...more) {
  const { cert, key } = pathsIn(folder, name);
  await openssl(
    "req",
    "-x509",
    ...NEW_KEY,
    "-subj",
    `/CN=${commonName}`,
    "-keyout",
    key,
    "-out",
    cert,
    ...more,
  );
  return { cert, key };
}

/** `openssl x509 -req`, signed by `issuer`, or by itself if there is none. */
export async function issued(folder, name, issuer, options = {}) {
  const { commonName = "localhost", days = 2, extensions = "subjectAltName=DNS:localhost" } = options;
  const { cert, key } = pathsIn(folder, name);
  const request = folder.file(`${name}.csr`);
  await openssl("req", ...NEW_KEY, "-subj", `/CN=${commonName}`, "-keyout", key, "-out", request);
  const signer = issuer ? ["-CA", issuer.cert, "-CAkey", issuer.key] : ["-signkey", key];
  signer.push(...options.signing ?? []);
  const extended = extensions ? ["-extfile", folder.file(`${name}.ext`, extensions)] : [];
  await openssl("x509", "-req", "-in", request, "-days", String(days), "-out", cert, ...signer, ...extended);
  if (issuer) Deno.writeFileSync(cert, Deno.readFileSync(issuer.cert), { append: true });
  return { cert, key };
}

/** An authority with another kind of key, as `-newkey` takes it. */
export async function authorityWith(folder, name, ...newKey) {
  const { cert, key } = pathsIn(folder, name);
  await openssl(
    "req",
    "-x509",
    "-nodes",
    "-newkey",
    ...newKey,
    "-subj",
    "/CN=CA",
    "-keyout",
    key,
    "-out",
    cert,
  );
  return { cert, key };
}
