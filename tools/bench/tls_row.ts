/** The row that decrypts a capture. */

import { FRAMECAT, type Row, shell, timed, tool } from "./row.ts";

const CERTIFICATE = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=bench -out cert -keyout key";

export const decryption: Row = {
  ...{ work: "`decode --keylog --as raw -o raw`, a 100 MB capture of TLS 1.3", peer: "tshark" },
  ...{ measure: "speed", must: 1, goal: 3 },
  async setUp() {
    await shell(`${CERTIFICATE} && /usr/bin/python3 "$1" cert key keys >input`, tool("tls_capture.py"));
    // tshark prints the streams in hex, and the last one that it is asked for first.
    const tshark = ["tshark", "-n", "-r", "input", "-o", "tls.keylog_file:keys", "-q"];
    const follow = Array.from({ length: 10 }, (_, i) => ["-z", `follow,tls,raw,${9 - i}`]).flat();
    return {
      ours: timed("ours", FRAMECAT, "decode", "input", "--keylog", "keys", "--as", "raw", "-o", "raw"),
      peer: timed("theirs", ...tshark, ...follow),
      compare: async () => void await shell("grep -v '[:=]' theirs | xxd -r -p | cmp - ours"),
    };
  },
};
