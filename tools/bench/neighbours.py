"""A quiet connection beside noisy ones.

neighbours.py serve               prints its port, and answers pings, posts and the end of a flood
neighbours.py posts|floods PORT   prints the seconds of the worst round trip while the noise lasts, and for 3 s after
"""

import gzip
import json
import os
import selectors
import socket
import sys
import time

PING = b"PING\r\n"
PING_INTERVAL = 0.005
AFTERMATH = 3
ANSWER = b"HTTP/1.1 204 No Content\r\n\r\n"
FLOOD_BYTES = 64_000
# Each body is about 45 KB.
BODY = gzip.compress(json.dumps([{"sensor": "boiler", "ok": True, "celsius": 21.5}] * 300_000).encode(), mtime=0)
POST = (
    b"POST /readings HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    b"Content-Encoding: gzip\r\nContent-Length: %d\r\n\r\n%s" % (len(BODY), BODY)
)


def serve():
    server = socket.create_server(("127.0.0.1", 0), backlog=1024)
    print(f"listening on :{server.getsockname()[1]}", file=sys.stderr, flush=True)
    selector = selectors.DefaultSelector()
    selector.register(server, selectors.EVENT_READ)
    while True:
        for key, _ in selector.select():
            conn, received = key.fileobj, key.data
            if conn is server:
                selector.register(server.accept()[0], selectors.EVENT_READ, bytearray())
                continue
            data = conn.recv(1 << 16)
            received += data
            if not data:
                selector.unregister(conn)
                conn.close()
            elif received in (PING, POST) or len(received) == FLOOD_BYTES:
                conn.sendall(PING if received == PING else ANSWER)
                received.clear()


def expect(conn, answer):
    assert conn.recv(len(answer), socket.MSG_WAITALL) == answer


def posts(address):
    conn = socket.create_connection(address)
    for _ in range(20):
        conn.sendall(POST)
        expect(conn, ANSWER)


def floods(address):
    conns = [socket.create_connection(address) for _ in range(300)]
    for conn in conns:
        conn.sendall(os.urandom(FLOOD_BYTES))
    for conn in conns:
        expect(conn, ANSWER)


def round_trip(conn):
    began = time.monotonic()
    conn.sendall(PING)
    expect(conn, PING)
    return time.monotonic() - began


def measure(noise, address):
    quiet = socket.create_connection(address)
    round_trip(quiet)
    if os.fork() == 0:
        noise(address)
        time.sleep(AFTERMATH)
        return
    worst = 0
    while (ended := os.waitpid(-1, os.WNOHANG))[0] == 0:
        worst = max(worst, round_trip(quiet))
        time.sleep(PING_INTERVAL)
    assert ended[1] == 0, "the noise did not all pass"
    print(worst)


if sys.argv[1] == "serve":
    serve()
else:
    measure({"posts": posts, "floods": floods}[sys.argv[1]], ("127.0.0.1", int(sys.argv[2])))
