// Senders that do not write what the pipeline expects. Python makes the bytes.

import { hex } from "../../support/decode.ts";
import { python } from "../../support/peers.ts";

const PRELUDE = String.raw`
import base64, gzip, json, random, ssl, struct, zlib
random.seed(1)
VALUES = [{"id": n, "name": "sensor " + "x" * (n * 7 % 23), "ok": True} for n in range(5)]
JSONS = [json.dumps(value).encode() for value in VALUES]
ONE = JSONS[3]
BLOBS = [random.randbytes(random.randrange(20, 200)) for _ in range(8)]
WORDS = ["plain", "déjà vu", "naïve café 😀", "end"]
LOG = b"".join(b"%d GET /item/%d\n" % (n, random.randrange(10**6)) for n in range(400))
def framed(code, bodies, extra=0, head=b"", after=b"", tail=b""):
    return b"".join(head + struct.pack(code, len(b) + extra) + after + b + tail for b in bodies)
def be(*bodies): return framed(">I", bodies)
def counted(encoding, units):
    return b"".join(struct.pack(">I", units(w)) + w.encode(encoding) for w in WORDS)
def raw(data): return zlib.compress(data)[2:-4]
def gz(data): return gzip.compress(data, mtime=0)
def with_one_crlf():
    for n in range(999):
        data = gzip.compress(b"line %d\r\nand more\n" % n, compresslevel=0, mtime=0)
        if data.count(b"\r\n") == 1: return data
def hello():
    outgoing = ssl.MemoryBIO()
    try: ssl.create_default_context().wrap_bio(ssl.MemoryBIO(), outgoing, server_hostname="example.org").do_handshake()
    except ssl.SSLWantReadError: return outgoing.read()
`;

/**
 * Each mistake: the given pipeline, a Python expression for the bytes, what the hint must say, and the pipeline
 * that it must offer, if one works.
 */
const r = String.raw;
export const MISTAKES = {
  "lengths": [
    ["u32be | json", r`framed("<I", JSONS)`, /little-endian, not big-endian/, "u32le | json"],
    ["u32le", r`framed(">I", BLOBS[:1])`, /big-endian, not little-endian/, "u32be"],
    ["u16be", r`framed("<H", BLOBS)`, /little-endian/, "u16le"],
    ["u32le", r`framed("<H", BLOBS)`, /has 2 bytes little-endian, not 4/, "u16le"],
    ["u16be | json", r`be(*JSONS)`, /has 4 bytes big-endian, not 2/, "u32be | json"],
    ["u32le | json", r`framed("<Q", JSONS)`, /has 8 bytes/, "u64le | json"],
    ["u32le | json", r`framed("B", JSONS)`, /varint|1 byte/, /^(u8|varint) \| json$/],
    ["u32be | auto", r`framed("<I", JSONS)`, /little-endian/, "u32le | auto"],
    ["u32be", r`framed(">I", BLOBS, 4)`, /counts itself/, "u32be(total)"],
    ["u32be | json", r`framed(">I", [ONE], 4)`, /counts itself/, "u32be(total) | json"],
    [
      "u32be | gzip | json",
      r`framed("<I", map(gz, JSONS), 4)`,
      /little.*itself/,
      "u32le(total) | gzip | json",
    ],
    ["u32be(total) | json", r`be(*JSONS)`, /counts only the bytes after it/, "u32be | json"],
    ["u32be | json", r`framed(">I", JSONS, 1)`, /counts 1 byte more/, "u32be(adjust=-1) | json"],
    [
      "u16le | json",
      r`framed("<H", JSONS, tail=b"\xaa\xbb")`,
      /2 bytes at the end/,
      "u16le(adjust=2, trim=2) | json",
    ],
    [
      "u32be | json",
      r`framed(">I", JSONS, after=b"\x81\x01")`,
      /2 bytes more of header/,
      "u32be(adjust=2, strip=6) | json",
    ],
    ["u16le", r`framed("<H", BLOBS, head=b"\xca\xfe")`, /at byte 2/, "u16le(at=2)"],
    ["u32be | text", r`counted("utf-8", len)`, /counts the characters/],
    ["u32be", r`counted("utf-8", lambda w: len(w.encode("utf-16le")) // 2)`, /counts the characters/],
    ["u32be", r`counted("utf-16le", lambda w: len(w.encode("utf-16le")) // 2)`, /UTF-16 text/],
    ["netstring", r`"".join(f"{len(w)}:{w}," for w in WORDS).encode()`, /counts the characters/],
    ["decimal", r`"".join(f"{len(w)}\n{w}" for w in WORDS).encode()`, /counts the characters/],
    ["u32be | json", r`b"".join(b"%d\n%s" % (len(j), j) for j in JSONS)`, /decimal digits/, "decimal | json"],
    [
      "u32be | json",
      r`b"".join(b"%08d%s" % (len(j), j) for j in JSONS)`,
      /decimal digits/,
      "decimal(digits=8) | json",
    ],
    ["lines | json", r`framed("<H", JSONS * 3, head=b"\xca\xfe")`, /another way/, /^u16le\(at=2\) \| json$/],
    ["u32be", r`b"5:hello,3:you,"`, /decimal digits/, "netstring"],
    ["json", r`be(*JSONS)`, /series of frames/, "u32be | json"],
  ],
  "a reader out of step": [
    [
      "u64le",
      r`bytes(6) + framed("<Q", [b"hello world"] + BLOBS)`,
      /6 bytes out of step/,
      "slice(6) | u64le",
    ],
    ["u32be | json", r`be(*JSONS)[9:]`, /out of step/, /^slice\(\d+\) \| u32be \| json$/],
    ["u32be", r`be(*BLOBS[:3]) + b"\r\n" + be(*BLOBS[3:])`, /2 bytes out of step.*2 bytes more/, /^slice/],
    [
      "u32le | json",
      r`framed("<I", JSONS[:3])[:-3] + framed("<I", JSONS)`,
      /3 bytes out of step.*less/,
      /^slice/,
    ],
  ],
  "another protocol": [
    ["u32be", r`b"GET / HTTP/1.1\r\nHost: a\r\n\r\n"`, /speaking HTTP.*GET \/.*read as a length/, "http"],
    ["u16le | json", r`b"POST /a HTTP/1.1\r\nContent-Length: 0\r\n\r\n"`, /speaking HTTP/, "http"],
    ["u32be", r`be(*BLOBS) + b"HTTP/1.1 400 Bad Request\r\n\r\n"`, /from there on the peer is speaking HTTP/],
    ["u32be", r`b"SSH-2.0-OpenSSH_9.2\r\n"`, /speaking SSH/, "raw"],
    ["u32be", r`hello()`, /speaking TLS/],
    ["http", r`hello()`, /speaking TLS/],
    ["u32be | json", r`b"".join(JSONS)`, /JSON with no length/, "jsons"],
    ["u32be", r`b"\x89PNG\r\n\x1a\n" + BLOBS[0]`, /PNG data with no length/],
    ["u32le", r`LOG`, /lines of text with no length/, "lines"],
    [
      "u32be",
      r`b"PROXY TCP4 10.0.0.1 10.0.0.2 5000 80\r\n" + be(ONE)`,
      /header of .*PROXY/,
      "proxyproto | u32be",
    ],
    ["u32be | json", r`be(b"<html><body>502 Bad Gateway</body></html>")`, /HTML/, "u32be | text"],
  ],
  "compression": [
    ["gzip | lines", r`zlib.compress(LOG)`, /with zlib.*not gzip/, "zlib | lines"],
    ["gzip | lines", r`raw(LOG)`, /with raw deflate.*not gzip/, "deflate | lines"],
    ["u32be | zlib | json", r`be(gz(ONE))`, /with gzip, not zlib/, "u32be | gzip | json"],
    ["u32be | zlib | json", r`be(raw(ONE))`, /with raw deflate/, "u32be | deflate | json"],
    ["deflate", r`gz(LOG)`, /with gzip, not deflate/, "gzip"],
    ["u32be | gzip | json", r`be(*JSONS)`, /not compressed/, "u32be | json"],
    ["gzip | lines", r`LOG`, /not compressed/, "lines"],
    ["u32be | json", r`be(gz(ONE))`, /compressed with gzip/, "u32be | gzip | json"],
    ["u32be | json", r`be(raw(ONE))`, /compressed with raw deflate/, "u32be | deflate | json"],
    ["lines | json", r`gz(b"\n".join(JSONS))`, /stream is compressed/, "gzip | lines | json"],
    ["u32be | json", r`zlib.compress(be(*JSONS))`, /stream is compressed/, "zlib | u32be | json"],
    ["gzip | u32be | json", r`gz(framed("<I", JSONS))`, /little-endian/, "gzip | u32le | json"],
    ["gzip | json", r`be(*map(gz, JSONS))`, /series of frames/, "u32be | gzip | json"],
    ["lines | gzip | json", r`base64.b64encode(gz(ONE)) + b"\n"`, /base64/, "lines | base64 | gzip | json"],
    [
      "u32be | zlib",
      r`be(struct.pack(">I", len(ONE)) + zlib.compress(ONE))`,
      /header of 4 bytes/,
      "u32be | slice(4) | zlib",
    ],
    ["u32be | gzip", r`be(gz(ONE).ljust(256, b"\0"))`, /whole buffer/, /^u32be \| slice\(0, -\d+\) \| gzip$/],
    [
      "http | gzip | json",
      r`b"POST / HTTP/1.1\r\nContent-Length: %d\r\n\r\n%s" % (len(ONE), ONE)`,
      /not compressed/,
      "http | json",
    ],
  ],
  "damage": [
    ["gzip", r`gz(LOG).decode("utf-8", "replace").encode()`, /cannot be undone/],
    ["gzip", r`gz(LOG).decode("latin1").encode()`, /Latin-1.*nothing is lost/],
    ["gzip", r`bytes(b if b < 128 else 63 for b in gz(LOG))`, /ASCII string.*cannot be undone/],
    ["gzip | lines", r`gz(LOG).replace(b"\n", b"\r\n")`, /each LF into CR LF/],
    [
      "u32be",
      r`be(*[b + b"\n" * (n % 3) for n, b in enumerate(BLOBS)]).replace(b"\n", b"\r\n")`,
      /each LF into CR LF/,
    ],
    ["u32be | jpeg", r`be(b"\x89PNG\r\n\x1a\n".replace(b"\r\n", b"\n") + BLOBS[0])`, /PNG whose line ends/],
    ["gzip", r`with_one_crlf().replace(b"\r\n", b"\n")`, /CR LF into LF/],
  ],
  "text": [
    ["u32be | json", r`be(ONE.decode().encode("utf-16le"))`, /UTF-16LE/, "u32be | text(utf-16le) | json"],
    ["json", r`ONE.decode().encode("utf-16")`, /UTF-16LE/, "text | json"],
    [
      "lines | json",
      r`b"\n".join(JSONS).decode().encode("utf-16be")`,
      /UTF-16BE/,
      "text(utf-16be) | lines | json",
    ],
    ["text", r`" ".join(WORDS).encode("utf-16le")`, /UTF-16LE/, "text(utf-16le)"],
    ["text(utf-16le)", r`b"plain UTF-8"`, /text in UTF-8/, "text"],
    ["text | lines", r`"\n".join(WORDS).encode("utf-16le")`, /UTF-16LE/, "text(utf-16le) | lines"],
    [
      "u32be | json",
      r`be('{"city":"Zürich"}'.encode("latin1"))`,
      /one-byte encoding/,
      "u32be | text(windows-1252) | json",
    ],
    ["u32be | json", r`b"\xef\xbb\xbf" + be(*JSONS)`, /byte order mark/, "slice(3) | u32be | json"],
    ["u32be | json", r`be(ONE) + framed(">I", JSONS, head=b"\xef\xbb\xbf")`, /byte order mark.*mid-stream/],
    ["json", r`ONE[:9] + b"\xef\xbb\xbf" + ONE[9:]`, /byte order mark.*at byte 9/],
  ],
  "JSON": [
    ["u32be | json", r`be(ONE + ONE)`, /several JSON values/, "u32be | jsons"],
    ["json", r`b"\n".join(JSONS)`, /several JSON values/, "jsons"],
    ["json", r`b"\0".join(JSONS) + b"\0"`, /ended by a NUL/, r`delimiter("\0") | json`],
    ["u32be | json", r`be(ONE + b"\0")`, /NUL that ends a C string/, "u32be | slice(0, -1) | json"],
    ["u32be | json", r`be(ONE.ljust(128, b"\0"))`, /whole buffer/, r`u32be | field("\0", 0) | json`],
    ["lines | json", r`ONE + b"<EOF>\n"`, /"<EOF>" after the value/, "lines | slice(0, -5) | json"],
    ["lines | json", r`json.dumps(VALUES, indent=2).encode()`, /one JSON value to a line/, "jsons"],
    ["u32be | json", r`be(be(ONE))`, /length of its own/, "u32be | u32be | json"],
    ["u32be | json", r`be(b"\x01\x07\x00" + ONE)`, /header of 3 bytes/, "u32be | slice(3) | json"],
    ["lines | json", r`base64.b64encode(ONE)`, /base64/, "lines | base64 | json"],
    ["lines | json", r`str(VALUES[0]).encode()`, /Python's str\(\)/],
    ["lines | json", r`json.dumps({"t": float("nan")}).encode()`, /NaN/],
    ["lines | json", r`b'{"a":[1,2,]}'`, /comma before a closing bracket/],
    ["lines | json", r`b'{op: "ping"}'`, /names without quotes/],
    ["json", r`b'{"a": 1 /* one */}'`, /comments/],
    ["json", r`b'{"a":"one\ntwo"}'`, /raw line break/],
    ["json", r`b'{"path":"C:\\data"}'`, /backslash/],
    ["u32be | msgpack", r`be(ONE)`, /JSON text, not msgpack/, "u32be | json"],
    ["u32be | json", r`be(b"\x82\xa4name\xa6sensor\xa2id\x07")`, /reads as msgpack/, "u32be | msgpack"],
  ],
};

/** The bytes for each of a list of mistakes. */
export async function bytesFor(mistakes) {
  const script = PRELUDE + mistakes.map(([, expression]) => `print((${expression}).hex())`).join("\n");
  return new TextDecoder().decode(await python(script)).trim().split("\n").map(hex);
}
