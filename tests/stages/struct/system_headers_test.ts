// This machine's own headers, unedited. gcc confirms the size of each struct, and the place of each field.

import { assert, assertEquals } from "@std/assert";
import { layoutOf } from "../../../lib/stages/struct/offsets.ts";
import { compilePipeline } from "../../../lib/streams/pipelines.ts";
import { outputOf, tempFolder, testWith } from "../../support/peers.ts";

const STRUCTS = {
  "arpa/nameser_compat.h": "HEADER",
  "elf.h": "Elf64_Ehdr",
  "linux/can.h": "struct can_frame",
  "linux/inet_diag.h": "struct inet_diag_msg",
  "linux/input.h": "struct input_event",
  "linux/perf_event.h": "struct perf_event_attr",
  "linux/usb/ch9.h": "struct usb_endpoint_descriptor",
  "linux/videodev2.h": "struct v4l2_buffer",
  "net/ethernet.h": "struct ether_header",
  "netinet/if_ether.h": "struct ether_arp",
  "netinet/ip.h": "struct iphdr",
  "netinet/tcp.h": "struct tcphdr",
  "sound/asound.h": "struct snd_pcm_hw_params",
  "sys/epoll.h": "struct epoll_event",
  "utmp.h": "struct utmp",
};

/** Statements that print a field's first bit and how many it has. A bit-field shows them by being set to all ones. */
function probe({ path, width }) {
  return width === undefined
    ? `printf("%zu %zu\\n", 8 * ((char *)&v.${path} - (char *)&v), 8 * sizeof v.${path});`
    : `memset(&v, 0, sizeof v); v.${path} = -1; bits((unsigned char *)&v, sizeof v);`;
}

const BITS = `static void bits(unsigned char *bytes, size_t size) {
  size_t first = 0, count = 0;
  for (size_t i = size * 8; i--;) if (bytes[i / 8] >> i % 8 & 1) first = i, count++;
  printf("%zu %zu\\n", first, count);
}`;

for (const [header, name] of Object.entries(STRUCTS)) {
  testWith(
    Deno.build.target.startsWith("x86_64-unknown-linux") ? ["gcc"] : ["x86-64-linux"],
    `${name} of ${header} agrees with gcc`,
    async () => {
      const messages = [];
      const { stages } = await compilePipeline(`struct("#include <${header}>\\n", "${name}", align=c)`, {
        onWarning: ({ message }) => messages.push(message),
      });
      const layout = layoutOf(stages[0].type);
      const fields = layout.fields.filter(({ path }) => path !== "");
      assert(fields.length > 1);

      using folder = tempFolder();
      const program = `#include <${header}>\n#include <stdio.h>\n#include <string.h>\n${BITS}
      int main(void) { ${name} v; printf("%zu\\n", sizeof v); ${fields.map(probe).join("\n")} }`;
      await outputOf("gcc", ["-w", "-o", folder.file("probe"), folder.file("probe.c", program)]);
      const printed = new TextDecoder().decode(await outputOf(folder.file("probe"), [])).trim().split("\n");
      const ours = fields.map(({ offset, bit = 0, size, width = size * 8 }) =>
        `${offset * 8 + bit} ${width}`
      );
      assertEquals([`${layout.size}`, ...ours], printed);
      assertEquals(messages, []);
    },
  );
}
