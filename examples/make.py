#!/usr/bin/env python3
"""Writes the manual's binary samples beside this file, without framecat. It needs Pillow and msgpack."""

import gzip
import io
import itertools
import json
import struct
import zlib
from pathlib import Path

import msgpack
from PIL import Image

CLIENT, SERVER = bytes([10, 0, 0, 1]), bytes([10, 0, 0, 2])
START = 1_767_614_400_000_000  # 2026-01-05 12:00 UTC, in microseconds
FIN, SYN, PSH, ACK = 1, 2, 8, 16


def save(name, *parts):
    (Path(__file__).parent / name).write_bytes(b"".join(parts))


def compact(value):
    return json.dumps(value, separators=(",", ":")).encode()


def gzipped(data):
    return gzip.compress(data, mtime=0)


# Captures


def internet_checksum(data):
    return struct.pack(">H", -int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF)


def packet(protocol, source, target, segment, checksum_at):
    """An Ethernet frame of IPv4 round a TCP or UDP segment, whose checksum is filled in."""
    checksum = internet_checksum(source + target + struct.pack(">HH", protocol, len(segment)) + segment)
    segment = segment[:checksum_at] + checksum + segment[checksum_at + 2 :]
    ip = struct.pack(">BBHHHBB", 0x45, 0, 20 + len(segment), 0, 0x4000, 64, protocol)
    ip += internet_checksum(ip + source + target) + source + target
    return b"\2\0" + target + b"\2\0" + source + b"\x08\0" + ip + segment


def udp(port, data):
    return packet(17, CLIENT, SERVER, struct.pack(">4H", 50113, port, 8 + len(data), 0) + data, 6)


def tcp(port, *writes):
    """A whole connection. Each write is (sender, bytes)."""
    ports, sequence = {CLIENT: 50112, SERVER: port}, {CLIENT: 1000, SERVER: 5000}
    steps = [(CLIENT, SYN, b""), (SERVER, SYN | ACK, b""), (CLIENT, ACK, b"")]
    steps += [(sender, PSH | ACK, data) for sender, data in writes]
    steps += [(CLIENT, FIN | ACK, b""), (SERVER, FIN | ACK, b""), (CLIENT, ACK, b"")]
    for me, flags, data in steps:
        you = SERVER if me == CLIENT else CLIENT
        numbers = sequence[me], sequence[you] if flags & ACK else 0
        header = struct.pack(">HHIIBBHHH", ports[me], ports[you], *numbers, 0x50, flags, 65535, 0, 0)
        yield packet(6, me, you, header + data, 16)
        sequence[me] += len(data) + bool(flags & (SYN | FIN))


def pcapng(packets, times=None):
    """Packets are 20 ms apart, unless their times are given in microseconds."""

    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)

    blocks = [block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)), block(1, struct.pack("<HHI", 1, 0, 0))]
    for number, frame in enumerate(packets):
        time = divmod(START + (times[number] if times else number * 20_000), 2**32)
        blocks.append(block(6, struct.pack("<5I", 0, *time, len(frame), len(frame)) + frame))
    return b"".join(blocks)


# A chat protocol: gzipped JSON behind 4-byte big-endian lengths


def chat(value, cut=0):
    body = gzipped(compact(value))
    body = body[: len(body) - cut]
    return struct.pack(">I", len(body)) + body


requests = [
    chat({"op": "login", "user": "deploy-bot"}),
    chat({"op": "join", "room": "ops"}),
    chat({"op": "say", "room": "ops", "text": "Build 412 is on staging"}),
    chat({"op": "say", "room": "ops", "text": "Smoke tests passed"}),
    chat({"op": "ping", "seq": 1}),
    chat({"op": "leave", "room": "ops"}),
]
save("chat.bin", *requests)

# TCP glues the first two requests together and splits the third. The last answer's compressor was never closed.
conversation = tcp(
    9000,
    (CLIENT, requests[0] + requests[1]),
    (SERVER, chat({"ok": True, "session": 7})),
    (SERVER, chat({"ok": True, "room": "ops", "members": 12})),
    (CLIENT, requests[2][:30]),
    (CLIENT, requests[2][30:]),
    (SERVER, chat({"ok": True, "id": 9041, "delivered": 11}, cut=18)),
)
save("chat.pcapng", pcapng(conversation))


# PostgreSQL: a login, two quick queries, a slow one and one that fails


def postgres(kind, body):
    return kind + struct.pack(">I", len(body) + 4) + body


def result(column, *values):
    description = postgres(b"T", b"\0\1" + column + struct.pack(">xIHIhiH", 0, 0, 25, -1, -1, 0))
    rows = [postgres(b"D", struct.pack(">HI", 1, len(value)) + value) for value in values]
    return description + b"".join(rows) + postgres(b"C", b"SELECT %d\0" % len(values))


queries = [
    (b"select item from orders where id = 7", result(b"item", b"tea"), 400),
    (b"select item from orders where id = 8", result(b"item", b"milk"), 300),
    (b"select id from orders where note like '%late%'", result(b"id", b"3", b"8"), 412_000),
    (b"select * from nope", postgres(b"E", b'SERROR\0C42P01\0Mrelation "nope" does not exist\0\0'), 200),
]
ready = postgres(b"Z", b"I")
writes = [(CLIENT, postgres(b"", b"\0\3\0\0user\0shop\0\0")), (SERVER, postgres(b"R", bytes(4)) + ready)]
pauses = [0, 100, 100, 100, 2000]
for query, answer, latency in queries:
    writes += [(CLIENT, postgres(b"Q", query + b"\0")), (SERVER, answer + ready)]
    pauses += [1000, latency]
save("postgres.pcapng", pcapng(tcp(5432, *writes), list(itertools.accumulate(pauses + [100] * 3))))


# Framing


def serial_frame(kind, payload, damage=0):
    body = struct.pack(">BH", kind, len(payload)) + payload
    return b"\xaa\x55" + body + bytes([(sum(body) + damage) % 256]) + b"\r"


save("serial.bin", serial_frame(1, b"boot"), b"\xff\x13\x37", serial_frame(2, b"21.5C"), serial_frame(2, b"21.6C"))


def api_message(sequence, compressed, value):
    body = zlib.compress(compact(value)) if compressed else compact(value)
    return struct.pack(">IBIB?", 7 + len(body), 1, sequence, 3, compressed) + body


save("api.bin", api_message(1, False, {"get": "stock"}), api_message(2, True, {"stock": [4, 0, 19]}))


# Compression

stream = zlib.compressobj(wbits=-15)
alarms = b"door open", b"door closed"
save("flushed.bin", *(stream.compress(b"\5\2" + text + b"\3") + stream.flush(zlib.Z_SYNC_FLUSH) for text in alarms))

xml = b"<stock><item>tea</item><item>rice</item><item>salt</item></stock>"
deflated = zlib.compress(xml)[2:-4]
save("xml.bin", struct.pack("<ii", len(deflated), len(xml)), deflated)

save("members.gz", gzipped(b"started\nlistening\n"), gzipped(b"stopped\n"))


# Pictures


def jpeg(colour):
    file = io.BytesIO()
    Image.new("RGB", (64, 48), colour).save(file, "JPEG", optimize=True)
    return file.getvalue()


pictures = [jpeg(colour) for colour in ("teal", "orange", "navy")]
save("camera.bin", *(len(picture).to_bytes(3, "little") + picture for picture in pictures))
save("damaged.jpg", pictures[0].decode(errors="replace").encode())


# HTTP

body = gzipped(msgpack.packb({"sensor": 7, "celsius": [21.5] * 4}))
head = b"HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\nTransfer-Encoding: chunked\r\n\r\n"
save("response.bin", head, *(b"%x\r\n%s\r\n" % (len(chunk), chunk) for chunk in (body[:20], body[20:], b"")))


# UDP: pictures in pieces on port 6001, sequence numbers on 6002, and a DTLS record on 40123


def pieces(picture, order):
    size = -(-len(picture) // 3)
    return [udp(6001, struct.pack("<ii", 3, index) + picture[(index - 1) * size : index * size]) for index in order]


datagrams = pieces(pictures[0], [1, 2, 3]) + pieces(pictures[1], [1, 3])
datagrams += [udp(6002, struct.pack("<I", number % 2**32) + b"tick") for number in (-1, 0, 0, 3)]
hello = b"\xfe\xfd" + bytes(range(32)) + b"\0\0" + b"\0\2\xc0\x2b" + b"\1\0"
length = len(hello).to_bytes(3, "big")
handshake = b"\1" + length + bytes(5) + length + hello
datagrams.append(udp(40123, b"\x16\xfe\xfd" + bytes(8) + struct.pack(">H", len(handshake)) + handshake))
save("udp.pcapng", pcapng(datagrams))


# One packet of F1 2019's car telemetry, as structs/f1.h declares it


def car(speed):
    return struct.pack("<H3fBbH2B13H4f4B", speed, 0.9, -0.1, 0, 0, 7, 11500, 0, 80, *[95] * 13, *[23.1] * 4, *[0] * 4)


header = struct.pack("<H4BQfIB", 2019, 1, 22, 1, 6, 812_734_004, 81.25, 4000, 0)
save("structs/telemetry.bin", header, *map(car, range(212, 232)), struct.pack("<I", 0))
