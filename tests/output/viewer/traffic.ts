// Starts the viewer, and gives it traffic from programs other than ours.

import { FRAMECAT, start } from "../../support/cli.ts";
import { PYTHON, python } from "../../support/peers.ts";

/** Starts a command with `--web`. The result also has the viewer's `url`, and the `port` that the command binds. */
export async function startViewer(args) {
  const viewer = start([...FRAMECAT, args[0], "--web", "-q", ...args.slice(1)], { lifetime: 300_000 });
  const [, url] = await viewer.stderr.waitFor(/^viewer on (\S+)$/);
  const binds = args[0] === "listen" || args[0] === "proxy";
  const port = binds ? Number((await viewer.stderr.waitFor(/^listening on \S+:(\d+)/))[1]) : undefined;
  return { ...viewer, url, port };
}

/** What {@linkcode sendTelemetry} sends, in C. */
export const READING = "u32 seq; u16 rpm; u8 gear; float speed;";

/** Sends readings over UDP, whose speed is `seq / 2` and whose rpm follows a wave. */
export const sendTelemetry = (port, first, count) =>
  python(`import math, socket, struct, time
sensor = socket.socket(type=socket.SOCK_DGRAM)
for seq in range(${first}, ${first + count}):
    sensor.sendto(struct.pack("@IHBf", seq, int(4000 + 1500 * math.sin(seq / 9)), seq // 40, seq / 2), ("127.0.0.1", ${port}))
    time.sleep(0.002)`);

const CAMERA = `import http.server, io, sys
from PIL import Image
class Camera(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
        self.end_headers()
        for colour in sys.stdin:
            picture = io.BytesIO()
            Image.new("RGB", (320, 240), colour.strip()).save(picture, "JPEG")
            self.wfile.write(b"--frame\\r\\nContent-Type: image/jpeg\\r\\nContent-Length: %d\\r\\n\\r\\n" % picture.tell())
            self.wfile.write(picture.getvalue() + b"\\r\\n")
server = http.server.HTTPServer(("127.0.0.1", 0), Camera)
print(server.server_port, flush=True)
server.handle_request()`;

/** An MJPEG camera for one client. `show(colour)` has it send a picture of that colour. */
export async function camera() {
  const server = start([PYTHON, "-c", CAMERA], { stdin: "piped" });
  const [port] = await server.stdout.waitFor(/^\d+$/);
  const stdin = server.child.stdin.getWriter();
  return {
    port: Number(port),
    show: (colour) => stdin.write(new TextEncoder().encode(`${colour}\n`)),
    [Symbol.asyncDispose]: async () => void await Promise.all([stdin.close(), server.stop("SIGKILL")]),
  };
}
