"""Writes one of the benchmark's inputs to stdout: frames, noise, log, capture or flows."""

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


PCAP_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)


def record(count, source, target, protocol, segment):
    """Writes an IP packet as the record number `count` of a capture that has 10,000 a second."""
    ip = struct.pack(">BBHHHBBH", 0x45, 0, 20 + len(segment), 0, 0, 64, protocol, 0) + source + target
    frame = bytes(12) + b"\x08\x00" + ip + segment
    out(struct.pack("<IIII", 1700000000 + count // 10000, count % 10000 * 100, len(frame), len(frame)) + frame)


def flows():
    """100,000 clients, each of which sends one server a datagram of random bytes."""
    out(PCAP_HEADER)
    for i in range(100_000):
        payload = random.randbytes(random.randrange(20, 200))
        udp = struct.pack(">HHHH", 40000 + i % 10000, 9000, 8 + len(payload), 0)
        record(i, bytes([10, 1, i // 10000, 1]), bytes([10, 0, 0, 2]), 17, udp + payload)


def capture():
    """200,000 packets: 100 interleaved HTTP connections, whose requests and answers carry JSON."""
    out(PCAP_HEADER)
    sequence, count = {}, 0

    def packet(client, from_client, flags, payload=b""):
        nonlocal count
        ends = [(bytes([10, 0, 0, 1]), 40000 + client), (bytes([10, 0, 0, 2]), 80)]
        (source, source_port), (target, target_port) = ends if from_client else ends[::-1]
        mine, theirs = sequence.get((client, from_client), 1), sequence.get((client, not from_client), 0)
        sequence[client, from_client] = mine + len(payload) + (1 if flags & 3 else 0)
        tcp = struct.pack(">HHIIBBHHH", source_port, target_port, mine, theirs, 0x50, flags, 65535, 0, 0)
        count += 1
        record(count, source, target, 6, tcp + payload)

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
