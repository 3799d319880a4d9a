/** What the extensions of a chain allow its first certificate to be used for, and which names (RFC 5280, 4.2.1). */

import { lenientText, startsWith, utf8 } from "../../../core/bytes.ts";
import { formatIp, parseIp } from "../../../core/ip.ts";
import type { Side } from "../../../engine/traffic/events.ts";
import type { Certificate } from "../../../runtime/node_tls.ts";
import {
  DIRECTORY_NAME,
  DNS_NAME,
  type Element,
  elementsOf,
  EXTENSIONS,
  IP_ADDRESS,
  membersOf,
} from "./der.ts";

// Object identifiers, in hex.
const KEY_USAGE = "551d0f";
const SUBJECT_ALT_NAME = "551d11";
const NAME_CONSTRAINTS = "551d1e";
const EXTENDED_KEY_USAGE = "551d25";
const PURPOSES = { server: "2b06010505070301", client: "2b06010505070302" } as const;

// The bits of the first byte of a key usage.
const DIGITAL_SIGNATURE = 0x80;
const KEY_ENCIPHERMENT = 0x20;
const KEY_AGREEMENT = 0x08;
const KEY_CERT_SIGN = 0x04;
/** As in OpenSSL, any one of these will do. */
const USAGES = {
  server: DIGITAL_SIGNATURE | KEY_ENCIPHERMENT | KEY_AGREEMENT,
  client: DIGITAL_SIGNATURE | KEY_AGREEMENT,
} as const;

/** The tag of the first of the two lists of a name constraint. The second is of those that are excluded. */
const PERMITTED = 0xa0;

type Name = Pick<Element, "tag" | "contents">;

/** The DER of an extension's value; undefined if the certificate lacks it. */
function extensionOf({ raw }: Certificate, id: string): Uint8Array | undefined {
  const list = elementsOf(membersOf(raw)[0].contents).find(({ tag }) => tag === EXTENSIONS);
  const extensions = list ? membersOf(list.contents).map(({ contents }) => elementsOf(contents)) : [];
  return extensions.find(([oid]) => oid.contents.toHex() === id)?.at(-1)?.contents;
}

/** Whether a certificate's key may be used in one of these ways, in a chain for a TLS server or client. */
function allows(cert: Certificate, usages: number, peer: Side): boolean {
  const [usage, purposes] = [extensionOf(cert, KEY_USAGE), extensionOf(cert, EXTENDED_KEY_USAGE)];
  // A BIT STRING begins with the count of its unused bits.
  return (!usage || (elementsOf(usage)[0].contents[1] & usages) !== 0) &&
    (!purposes || membersOf(purposes).some(({ contents }) => contents.toHex() === PURPOSES[peer]));
}

/** Why a path from a peer's certificate to an authority may not be used by that peer; undefined if it may. */
export function usageError([leaf, ...issuers]: readonly Certificate[], peer: Side): string | undefined {
  if (!allows(leaf, USAGES[peer], peer)) return `its key usage is not that of a TLS ${peer}`;
  if (!issuers.every((issuer) => allows(issuer, KEY_CERT_SIGN, peer))) {
    return `its issuer's key usage does not allow certificates for a TLS ${peer}`;
  }
}

/** The names that a certificate is for. Its common name counts as a host's if it lists no other. */
function namesOf(cert: Certificate): Name[] {
  const extension = extensionOf(cert, SUBJECT_ALT_NAME);
  const names: Name[] = extension ? membersOf(extension) : [];
  const common = names.some(({ tag }) => tag === DNS_NAME)
    ? []
    : cert.subject?.matchAll(/^CN=([\w*.:-]+)$/gm) ?? [];
  for (const [, name] of common) {
    const ip = parseIp(name);
    names.push(ip ? { tag: IP_ADDRESS, contents: ip } : { tag: DNS_NAME, contents: utf8(name) });
  }
  // The subject is the sixth field of a version 3 certificate's body.
  return [...names, { tag: DIRECTORY_NAME, contents: elementsOf(membersOf(cert.raw)[0].contents)[5].bytes }];
}

/** Whether a name is within a subtree of the same kind; undefined for a kind that we cannot compare. */
function isWithin({ tag, contents: name }: Name, subtree: Uint8Array): boolean | undefined {
  switch (tag) {
    case DNS_NAME: {
      const [host, domain] = [name, subtree].map((bytes) => lenientText(bytes).toLowerCase());
      return domain === "" || host === domain || host.endsWith(domain.replace(/^\.?/, "."));
    }
    case IP_ADDRESS: // an address, and then its mask
      return subtree.length === 2 * name.length &&
        name.every((byte, i) => ((byte ^ subtree[i]) & subtree[name.length + i]) === 0);
    case DIRECTORY_NAME:
      return startsWith(elementsOf(name)[0].contents, elementsOf(subtree)[0].contents);
  }
}

function breaksConstraints(name: Name, constraints: Uint8Array): boolean {
  return membersOf(constraints).some((list) => {
    const subtrees = elementsOf(list.contents).map(({ contents }) => elementsOf(contents)[0]);
    const results = subtrees.filter(({ tag }) => tag === name.tag).map(({ contents }) =>
      isWithin(name, contents)
    );
    return list.tag === PERMITTED
      ? results.length > 0 && !results.includes(true)
      : results.some((within) => within !== false);
  });
}

/** Which name of a path's first certificate its issuers may not vouch for; undefined if there is none. */
export function forbiddenName([leaf, ...issuers]: readonly Certificate[]): string | undefined {
  for (const issuer of issuers) {
    const constraints = extensionOf(issuer, NAME_CONSTRAINTS);
    const name = constraints && namesOf(leaf).find((name) => breaksConstraints(name, constraints));
    if (name === undefined) continue;
    if (name.tag === DIRECTORY_NAME) return leaf.subject;
    return name.tag === IP_ADDRESS ? formatIp(name.contents) : lenientText(name.contents);
  }
}
