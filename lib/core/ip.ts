/** IP addresses as bytes. */

/** What precedes an IPv4 address in its IPv6 form, `::ffff:a.b.c.d`. */
export const IPV4_MAPPED: Uint8Array = Uint8Array.fromHex("00000000000000000000ffff");

/** The 4 or 16 bytes of an IP address, with or without brackets and a zone; undefined for anything else. */
export function parseIp(text: string): Uint8Array | undefined {
  if (!text.includes(":")) {
    const parts = /^\d{1,3}(\.\d{1,3}){3}$/.test(text) ? text.split(".").map(Number) : [256];
    return parts.every((part) => part < 256) ? Uint8Array.from(parts) : undefined;
  }
  const bare = text.replace(/^\[(.*)\]$/, "$1").replace(/%.*/, "");
  // The URL parser checks the address, and rewrites it as plain groups with at most one `::`.
  const canonical = /^[\da-f:.]+$/i.test(bare) ? URL.parse(`http://[${bare}]`)?.hostname : undefined;
  if (canonical === undefined) return undefined;
  const [head, tail = ""] = canonical.slice(1, -1).split("::").map((half) =>
    half.split(":").map((group) => group.padStart(4, "0")).join("")
  );
  return Uint8Array.fromHex(head + tail.padStart(32 - head.length, "0"));
}

/** The usual text of a 4-byte or 16-byte address, without brackets. */
export function formatIp(bytes: Uint8Array): string {
  if (bytes.length === 4) return bytes.join(".");
  // The URL parser knows the one right spelling (RFC 5952).
  return new URL(`http://[${bytes.toHex().match(/..../g)!.join(":")}]`).hostname.slice(1, -1);
}
