import { defineStage } from "../../engine/stage/definition.ts";

export const checksum = defineStage({
  name: "checksum",
  kind: "transform",
  summary: "Verify a checksum or CRC in each message, and take it out",
  details: `\
The verdict is \`header.checksum\`: \`ok\`, \`expected\` and \`received\`. A mismatch is also a \`checksum\` problem, \
whose hint names the algorithm, range and byte order that would match.

Indexes count from 0 in what the stage is given, and negative ones from the end. So if the checksum covers a length \
field, give the framer \`keep\`; a message to encode must then have its true length already in place.

| Kind | Algorithms |
| --- | --- |
| Sums | \`sum8\`, \`sum16\`, \`sum32\`, \`xor\`, \`lrc\` (the sum, negated), \`sum8-inverted\`, \`internet\` |
| Double sums | \`adler32\`, \`fletcher16\`, \`fletcher32\`, \`ubx\` |
| \`crc-8/\` | smbus (plain \`crc8\`), maxim-dow, nrsc-5, sae-j1850, autosar, dvb-s2, i-432-1, rohc, bluetooth, \
cdma2000, wcdma, darc, i-code, tech-3250 |
| \`crc-16/\` | arc (plain \`crc16\`), modbus, ibm-3740, xmodem, kermit, ibm-sdlc, mcrf4xx, usb, maxim-dow, dnp, umts, \
spi-fujitsu, genibus, gsm, cms, en-13757, iso-iec-14443-3-a, t10-dif |
| \`crc-24/\` | lte-a (RTCM's \`crc24q\`), openpgp (plain \`crc24\`), ble |
| \`crc-32/\` | iso-hdlc (plain \`crc32\`), iscsi, mpeg-2, bzip2, jamcrc, cksum, autosar, aixm, xfer |

Case and punctuation do not matter, and the usual aliases work: \`modbus\`, \`crc16-ccitt-false\`, \`x25\`, \`crc32c\`.

Any other CRC is \`crc\` with its parameters, as the RevEng catalogue gives them. One whose width is not whole bytes stands in \
their low bits.`,
  params: {
    algorithm: {
      type: "text",
      positional: true,
      required: true,
      help: "such as sum8, xor, crc16-modbus or crc32",
    },
    from: { type: "int", help: "the first byte that it covers; by default 0" },
    to: {
      type: "int",
      help: "the first byte after those; by default the checksum, or the end if at counts from the front",
    },
    at: { type: "int", help: "where the checksum begins; by default it ends the message" },
    be: { type: "flag", help: "it is big-endian, which is the default for all but Modbus" },
    le: { type: "flag", help: "it is little-endian" },
    hex: { type: "flag", help: "it is written in ASCII hex digits, as in NMEA" },
    keep: { type: "flag", help: "leave it in the message" },
    drop: { type: "flag", help: "pass on no message whose checksum is wrong" },
    width: { type: "count", help: "for crc: its bits, up to 32" },
    poly: { type: "count", help: "for crc: the polynomial, not reflected, such as 0x1021" },
    init: { type: "count", help: "for crc: the register's first value; by default 0" },
    refin: { type: "flag", help: "for crc: each byte is taken from its lowest bit" },
    refout: { type: "flag", help: "for crc: the result is reflected, as it usually is with refin" },
    xorout: { type: "count", help: "for crc: what the result is XORed with; by default 0" },
  },
  examples: [
    { as: "u8 | checksum(crc32)", input: { $hex: "066869d8932aac" }, values: ["hi"] },
    { as: "lines | checksum(xor, from=1, to=-3, hex)", input: "$GPTXT,hi*62\r\n", values: ["$GPTXT,hi*"] },
    {
      as: "u8 | checksum(crc, width=16, poly=0x1021)",
      input: { $hex: "0b31323334353637383931c3" },
      values: ["123456789"],
    },
  ],
  // A wrong checksum starts a long search for the algorithm that would match.
  traits: { noTrials: true },
  load: () => import("./checksum/stage.ts"),
  create: (args, _setup, { checksumStage }) => checksumStage(args),
});
