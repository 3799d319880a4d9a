// Records real loopback traffic into files/ with a released executable. Run make_expected.ts afterwards.
//
//   deno run -A tests/e2e/compatibility/make_recordings.ts PATH/TO/framecat

import { peer } from "../../protocols/samples.ts";
import { start } from "../../support/cli.ts";
import { outputOf, PYTHON } from "../../support/peers.ts";
import { redisServer } from "../../support/servers.ts";
import { pythonServer } from "../../support/sockets.ts";
import { FILES } from "./cases.ts";

if (Deno.args.length !== 1) throw new Error("Give the path of a released executable");
const release = Deno.realPathSync(Deno.args[0]);

const python = (script) => [
  PYTHON,
  "-c",
  `import os, socket, struct, time\nhost, port = '127.0.0.1', int(os.environ.get('FRAMECAT_PORT') or 0)\n${script}`,
];

/** Records what `client` says to `listen` or through `proxy`. */
function record(name, args, client) {
  const options = ["--as", "raw", "-q", "--force", "-w", `${name}.pcapng`, "--timeout", "20s"];
  return outputOf(release, [...args, ...options, "--", ...client], { cwd: FILES });
}

const proxyTo = (port) => ["proxy", "127.0.0.1:0", `127.0.0.1:${port}`];

async function startPeer(name) {
  const server = start(peer(name, "serve"));
  return { ...server, port: (await server.stdout.waitFor(/^\d+$/))[0] };
}

await using web = await pythonServer(String.raw`
import gzip, http.server
class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = 'HTTP/1.1'
    def head(self, status, *fields):
        self.send_response(status)
        for field in fields: self.send_header(*field)
        self.end_headers()
    def do_HEAD(self): self.head(200, ('Content-Length', 9))
    def do_POST(self):
        self.rfile.read(int(self.headers['Content-Length']))
        self.head(204)
    def do_GET(self):
        if self.path == '/stock':
            self.head(200, ('Content-Length', 9))
            return self.wfile.write(b'{"n": 12}')
        self.head(200, ('Content-Encoding', 'gzip'), ('Transfer-Encoding', 'chunked'))
        body = gzip.compress(b'[\n"bolts",\n"nuts"\n]\n')
        for part in body[:15], body[15:]: self.wfile.write(b'%x\r\n%s\r\n' % (len(part), part))
        self.wfile.write(b'0\r\nX-Count: 2\r\n\r\n')
while True:
    connection, address = server.accept()
    with connection: Handler(connection, address, None)`);
await record(
  "http",
  proxyTo(web.port),
  python(String.raw`
upload = open('upload.bin', 'rb').read()
request = lambda line, more=b'': line + b' HTTP/1.1\r\nHost: shop\r\n' + more + b'\r\n'
form = b'Content-Type: multipart/form-data; boundary=cut\r\nContent-Length: %d\r\n' % len(upload)
pipelined = request(b'HEAD /stock') + request(b'GET /stock') + request(b'GET /items')
for data in pipelined, request(b'POST /upload', form) + upload:
    s = socket.create_connection((host, port))
    s.sendall(data)
    s.shutdown(socket.SHUT_WR)
    while s.recv(4096): pass`),
);

await using echo = await startPeer("websocket");
await record(
  "websocket",
  proxyTo(echo.port),
  python(String.raw`
import asyncio, websockets
async def main():
    async with websockets.connect(f'ws://{host}:{port}/chat') as s:
        for message in '{"say":"h\u00e9llo"}', b'[1]', ['[2,', '3]']:
            await s.send(message)
            await s.recv()
        await (await s.ping(b'there?'))
        await s.close(1000, 'bye')
asyncio.run(main())`),
);

await using store = await startPeer("grpc");
await record(
  "grpc",
  proxyTo(store.port),
  python(String.raw`
import grpc
with grpc.insecure_channel(f'{host}:{port}', [('grpc.enable_http_proxy', 0)]) as channel:
    echo = channel.unary_unary('/demo.Store/Echo')
    echo(b'\x0a\x05bolts\x10\xac\x02')
    echo(b'\x0a\x64' + b'nuts' * 25, compression=grpc.Compression.Gzip)
    try: channel.unary_unary('/demo.Store/Find')(b'\x0a\x03tea')
    except grpc.RpcError: pass`),
);

await using redis = await redisServer();
await record("redis", proxyTo(redis.port), [
  "sh",
  "-c",
  'for words in "set stock 12" "incr stock" "lpop stock"; do redis-cli -p "$FRAMECAT_PORT" $words; done',
]);

await record(
  "udp",
  ["listen", "udp://127.0.0.1:0"],
  python(String.raw`
s = socket.socket(type=socket.SOCK_DGRAM)
for id, celsius in (1, 21.5), (2, -4.25): s.sendto(struct.pack('>Hf', id, celsius), (host, port))
time.sleep(0.3)`),
);

await record(
  "reset",
  ["listen", "127.0.0.1:0"],
  python(String.raw`
s = socket.create_connection((host, port))
s.sendall(b'\0\0\0\x07{"n":1}\0\0\0\x07{"n')
time.sleep(0.3)
s.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack('ii', 1, 0))
s.close()
time.sleep(0.3)`),
);

await record(
  "unix",
  ["listen", "unix:shop.sock"],
  python(String.raw`
s = socket.socket(socket.AF_UNIX)
s.connect('shop.sock')
s.sendall(b'{"op":"ping"}\n')
s.close()
time.sleep(0.3)`),
);
