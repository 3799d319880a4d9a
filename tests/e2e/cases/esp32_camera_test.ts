// An ESP32 camera sends each JPEG behind a 3-byte little-endian length.

import { assertEquals, assertMatch } from "@std/assert";
import { serve } from "../../support/cli.ts";
import { python, tempFolder, testWith } from "../../support/peers.ts";
import { openedPictures, PHOTO } from "../../support/images.ts";

const CAMERA = `${PHOTO}
import socket
with socket.create_connection(("127.0.0.1", int(sys.argv[1]))) as peer:
    for picture in map(photo, range(3)):
        peer.sendall(len(picture).to_bytes(3, "little") + picture)`;

testWith(
  ["python:PIL"],
  "ESP32 camera: a camera's pictures are measured, and saved so that they open",
  async () => {
    using folder = tempFolder();
    await using listener = await serve([
      "listen",
      ":0",
      "--as",
      "u24le | jpeg",
      "--save",
      folder.path,
      "-n",
      "3",
    ]);
    await python(CAMERA, { args: [String(listener.port)] });
    const { code, stdout } = await listener.result();
    assertEquals(code, 0);
    assertMatch(stdout, /JPEG.*640\D+480/);
    assertEquals(await openedPictures(folder.path), Array(3).fill(".jpg 640x480"));
  },
);
