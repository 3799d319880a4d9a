import { lenientText, startsWith } from "../../core/bytes.ts";
import { PREFACE } from "../../protocols/http2/frame.ts";
import { isStartLine } from "../../protocols/http1/start_line.ts";

/** An HTTP/2 server begins with SETTINGS: a length that is a multiple of 6, the type 4, no flags and no stream. */
function beginsHttp2Server(bytes: Uint8Array): boolean {
  return startsWith(bytes, [0, 0]) && bytes[2] % 6 === 0 && startsWith(bytes, [4, 0, 0, 0, 0, 0], 3);
}

export function protocolOf(bytes: Uint8Array): { stage: string; evidence: string } | undefined {
  if (startsWith(bytes, PREFACE) || beginsHttp2Server(bytes)) {
    return {
      stage: "grpc",
      evidence: "HTTP/2 in clear text; the layers of each message are found on their own",
    };
  }
  if (isStartLine(bytes)) {
    return {
      stage: "http",
      evidence: "HTTP/1; the layers of each body or WebSocket message are found on their own",
    };
  }
  const parts = /^(\r?\n)?--[!-~]+\r?\n([\w-]+:.*\r?\n)*content-(type|disposition|length):/i;
  if (bytes[0] <= 0x2d && parts.test(lenientText(bytes.subarray(0, 512)))) {
    return { stage: "multipart", evidence: "a boundary and the headers of a part" };
  }
}
