// A camera streams pictures as an HTTP response without end, or bare. Some hold a thumbnail.

import { assertEquals, assertMatch } from "@std/assert";
import { framecat, serve, start } from "../../support/cli.ts";
import { bytes } from "../../support/decode.ts";
import { fixture, PYTHON, tempFolder, testWith } from "../../support/peers.ts";
import { openedPictures, PHOTO } from "../../support/images.ts";
import { PICTURES } from "../../protocols/samples.ts";

// The camera sends three pictures, and then nothing, not even a boundary, until the viewer leaves.
const CAMERA = `${PHOTO}
import http.server, sys
class Camera(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=--frame")
        self.end_headers()
        for picture in photo(1), open(sys.argv[1], "rb").read(), photo(2):
            self.wfile.write(b"\\r\\n--frame\\r\\nContent-Type: image/jpeg\\r\\n")
            self.wfile.write(b"Content-Length: %d\\r\\n\\r\\n" % len(picture) + picture)
        self.rfile.read()
server = http.server.HTTPServer(("127.0.0.1", 0), Camera)
print(server.server_port, flush=True)
server.handle_request()`;

testWith(
  ["python:PIL", "curl"],
  "MJPEG camera: each picture of an endless response shows whole",
  async () => {
    using folder = tempFolder();
    await using camera = start([PYTHON, "-c", CAMERA, fixture("web/thumbnail.jpg")]);
    const [port] = await camera.stdout.waitFor(/^\d+$/);
    const watch = [
      "--as",
      "http | multipart | jpeg",
      "--where",
      "size > 0",
      "-n",
      "3",
      "--save",
      folder.path,
    ];
    await using proxy = await serve(["proxy", ":0", `:${port}`, ...watch]);
    await using _viewer = start([
      "curl",
      "-s",
      "--noproxy",
      "*",
      "-o",
      "/dev/null",
      `127.0.0.1:${proxy.port}`,
    ]);
    const { code, stderr } = await proxy.result();
    assertEquals(code, 0);
    assertMatch(stderr, /\d.*(\/s|a second)/);
    assertEquals(await openedPictures(folder.path), [".jpg 640x480", ".jpg 64x48", ".jpg 640x480"]);
  },
);

Deno.test("MJPEG camera: bare pictures are cut at their own ends, not at a thumbnail's", async () => {
  const pictures = Object.values(PICTURES);
  const { code, messages } = await framecat(["decode", "--as", "jpeg", "-o", "json"], {
    stdin: bytes(...pictures),
  });
  assertEquals([code, messages.map(({ hex }) => hex)], [0, pictures.map((picture) => picture.toHex())]);
});
