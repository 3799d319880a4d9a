// msgpack or gzipped JSON as a chunked HTTP body, and a multipart upload of 16-bit PCM.

import { assert, assertEquals } from "@std/assert";
import { serve } from "../../support/cli.ts";
import { python, run, tempFolder, testWith } from "../../support/peers.ts";

const VALUE = { readings: Array(200).fill("steady") };

/** What `listen` shows of one upload by curl, which gets no answer and ends when framecat does. */
async function upload(listenArgs, curlArgs, stdin) {
  await using listener = await serve(["listen", ":0", "-n", "1", "-o", "json", ...listenArgs]);
  await run("curl", ["-s", "--noproxy", "*", ...curlArgs, `127.0.0.1:${listener.port}/upload`], { stdin });
  const { code, messages } = await listener.result();
  assertEquals(code, 0);
  return messages[0];
}

const chunked = (field) => ["-H", "Transfer-Encoding: chunked", "-H", field, "--data-binary", "@-"];

testWith(["python:msgpack", "curl"], "HTTP bodies: a chunked msgpack body", async () => {
  const body = await python(`import msgpack\nout(msgpack.packb(${JSON.stringify(VALUE)}))`);
  const { header, value, wire, size } = await upload(
    ["--as", "http | msgpack"],
    chunked("Content-Type: application/msgpack"),
    body,
  );
  assertEquals([header.method, header.path, value, size], ["POST", "/upload", VALUE, body.length]);
  assert(wire > size + 100, "wire counts the headers and the chunks' sizes");
});

testWith(["python", "curl"], "HTTP bodies: a chunked body of gzipped JSON", async () => {
  const json = JSON.stringify(VALUE);
  const body = await python(`import gzip\nout(gzip.compress(b'${json}'))`);
  const { header, layers, value, wire, size } = await upload(
    ["--as", "http | json"],
    chunked("Content-Encoding: gzip"),
    body,
  );
  assertEquals([header.headers["content-encoding"], layers], ["gzip", ["http", "gzip", "json"]]);
  assertEquals([value, size], [VALUE, json.length]);
  assert(body.length < wire && wire < size);
});

testWith(["python", "curl"], "HTTP bodies: an uploaded part is saved as it was sent", async () => {
  using folder = tempFolder();
  const sound = await python(
    'import array, math\nout(array.array("h", (int(9000 * math.sin(n / 7)) for n in range(16000))))',
  );
  const saved = folder.file("saved");
  const { header } = await upload(
    ["--as", "http | multipart", "--where", 'header.name == "audio"', "--save", saved],
    ["-F", "rate=16000", "-F", `audio=@${folder.file("tone.pcm", sound)};type=audio/l16`],
  );
  assertEquals([header.filename, header.part["content-type"]], ["tone.pcm", "audio/l16"]);
  const files = [...Deno.readDirSync(saved)].map(({ name }) => Deno.readFileSync(`${saved}/${name}`));
  assertEquals(files, [sound]);
});
