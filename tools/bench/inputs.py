"""Writes one of the benchmark's inputs to stdout: frames, noise, log or capture."""

import json
import random
import struct
import sys

random.seed(1)
out = sys.stdout.buffer.write


def frames():
    for i in range(2_000_000):
        reading = (i, i % 500, random.randrange(-3000, 3000), random.randrange(4000) / 4, i % 7)
        out(struct.pack(">H", 13) + struct.pack("<IHhfB", *reading))


def noise():
    for _ in range(100):
        out(random.randbytes(1_000_000))


def log():
    words = ["".join(random.choices("etaoinshrdlu", k=random.randrange(3, 10))) for _ in range(3000)]
    for i in range(2_000_000):
        out(f"{1700000000 + i} {' '.join(random.choices(words, k=10))} {random.getrandbits(32):x}\n".encode())


def capture():
    """200,000 packets: 100 interleaved HTTP connections, whose requests and answers carry JSON."""
    out(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
    sequence, count = {}, 0

    def packet(client, from_client, flags, payload=b""):
        nonlocal count
        ends = [(bytes([10, 0, 0, 1]), 40000 + client), (bytes([10, 0, 0, 2]), 80)]
        (source, source_port), (target, target_port) = ends if from_client else ends[::-1]
        mine, theirs = sequence.get((client, from_client), 1), sequence.get((client, not from_client), 0)
        sequence[client, from_client] = mine + len(payload) + (1 if flags & 3 else 0)
        tcp = struct.pack(">HHIIBBHHH", source_port, target_port, mine, theirs, 0x50, flags, 65535, 0, 0)
        ip = struct.pack(">BBHHHBBH", 0x45, 0, 40 + len(payload), 0, 0, 64, 6, 0) + source + target
        frame = bytes(12) + b"\x08\x00" + ip + tcp + payload
        count += 1
        out(struct.pack("<IIII", 1700000000 + count // 10000, count % 10000 * 100, len(frame), len(frame)) + frame)

    def http(start, value):
        body = json.dumps(value)
        return f"{start}\r\nContent-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()

    for client in range(100):
        for from_client, flags in [(True, 0x02), (False, 0x12)]:
            packet(client, from_client, flags)
    for turn in range(998):
        for client in range(100):
            items = [random.randrange(10**6) for _ in range(random.randrange(60))]
            packet(client, True, 0x18, http("POST /api HTTP/1.1\r\nHost: app", {"op": "get", "id": turn}))
            packet(client, False, 0x18, http("HTTP/1.1 200 OK", {"id": turn, "items": items}))
    for client in range(100):
        for from_client in [True, False]:
            packet(client, from_client, 0x11)


globals()[sys.argv[1]]()
