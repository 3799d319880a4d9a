"""Writes a capture of 100 MB of TLS downloads to stdout. Its arguments are a certificate, its key and a key log to write."""

import random
import ssl
import struct
import sys

CONNECTIONS, BYTES_EACH, SEGMENT = 10, 9_500_000, 1448

random.seed(1)
out = sys.stdout.buffer.write
certificate, key, key_log = sys.argv[1:]
client, server = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
client.check_hostname, client.verify_mode, client.keylog_filename = False, ssl.CERT_NONE, key_log
server.load_cert_chain(certificate, key)
count = 0


def connection(port):
    """One request and its answer, in TLS 1.3 with AES-256-GCM, which is what OpenSSL chooses."""
    sequences = [1, 1]
    incoming, outgoing = [ssl.MemoryBIO(), ssl.MemoryBIO()], [ssl.MemoryBIO(), ssl.MemoryBIO()]
    ends = [client.wrap_bio(incoming[0], outgoing[0]), server.wrap_bio(incoming[1], outgoing[1], server_side=True)]
    addresses = [(bytes([10, 0, 0, 1]), port), (bytes([10, 0, 0, 2]), 443)]

    def packet(side, flags, payload=b""):
        global count
        (source, source_port), (target, target_port) = addresses[side], addresses[1 - side]
        numbers = sequences[side], sequences[1 - side]
        tcp = struct.pack(">HHIIBBHHH", source_port, target_port, *numbers, 0x50, flags, 65535, 0, 0)
        ip = struct.pack(">BBHIBBH4s4s", 0x45, 0, 40 + len(payload), 0x4000, 64, 6, 0, source, target)
        frame = bytes(12) + b"\x08\x00" + ip + tcp + payload
        sequences[side] += len(payload) + (1 if flags & 3 else 0)
        count += 1
        out(struct.pack("<IIII", 1700000000 + count // 10_000, count % 10_000 * 100, len(frame), len(frame)) + frame)

    def send(side):
        data = outgoing[side].read()
        for at in range(0, len(data), SEGMENT):
            packet(side, 0x18, data[at : at + SEGMENT])
        return data

    packet(0, 0x02)
    packet(1, 0x12)
    for side in [0, 1, 0, 1]:
        try:
            ends[side].do_handshake()
        except ssl.SSLWantReadError:
            pass
        incoming[1 - side].write(send(side))
    for side, size in enumerate([100, BYTES_EACH]):
        ends[side].write(random.randbytes(size))
        send(side)
    packet(0, 0x11)
    packet(1, 0x11)


out(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
for number in range(CONNECTIONS):
    connection(40000 + number)
