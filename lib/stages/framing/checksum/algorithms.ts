/** The checksums that we know, the commonest of each width first. */

import { UsageError } from "../../../core/errors.ts";
import { didYouMean } from "../../../core/suggest.ts";
import { crc, CRC32, type CrcModel } from "./crc.ts";
import { adler32, fletcher } from "./fletcher.ts";

/** One way to compute a checksum. */
export interface Algorithm {
  name: string;
  aliases: string[];
  /** The arguments that follow its name, for a CRC that is given by its parameters. */
  parameters?: string[];
  /** Its size in bytes. */
  width: number;
  compute(bytes: Uint8Array): number;
}

function sum(bytes: Uint8Array): number {
  let total = 0;
  for (let i = 0; i < bytes.length; i++) total += bytes[i];
  return total;
}

/** RFC 1071: the complement of the ones' complement sum of big-endian words. */
function internet(bytes: Uint8Array): number {
  let total = 0;
  for (let i = 0; i < bytes.length; i++) total += i % 2 === 0 ? bytes[i] << 8 : bytes[i];
  return total === 0 ? 0xffff : 0xfffe - (total - 1) % 0xffff;
}

/** Two sums of `bits` bits each, as one number. */
const joined = ({ low, high }: { low: number; high: number }, bits: number) => high * 2 ** bits + low;

/** Keyed by the name and then its aliases. */
const SUMS: Record<string, [width: number, compute: Algorithm["compute"]]> = {
  "sum8 sum": [1, (bytes) => sum(bytes) % 256],
  "xor xor8 bcc nmea": [1, (bytes) => bytes.reduce((total, byte) => total ^ byte, 0)],
  "lrc lrc8 sum8-negated": [1, (bytes) => -sum(bytes) & 0xff],
  "sum8-inverted": [1, (bytes) => ~sum(bytes) & 0xff],
  "sum16": [2, (bytes) => sum(bytes) % 2 ** 16],
  "internet ip": [2, internet],
  "fletcher16 fletcher": [2, (bytes) => joined(fletcher(bytes, 1, 255), 8)],
  "ubx fletcher8": [2, (bytes) => {
    const { low, high } = fletcher(bytes, 1, 256);
    return low << 8 | high;
  }],
  "sum32": [4, (bytes) => sum(bytes) % 2 ** 32],
  "adler32 adler": [4, adler32],
  "fletcher32": [4, (bytes) => joined(fletcher(bytes, 2, 65535), 16)],
};

const ALL_ONES = 0xffffffff;

const CRCS: Record<string, CrcModel> = {
  "crc-8/smbus crc-8": [0x07, 0, false, 0],
  "crc-8/maxim-dow crc-8/maxim crc-8/dallas dow-crc": [0x31, 0, true, 0],
  "crc-8/nrsc-5 crc-8/sensirion": [0x31, 0xff, false, 0],
  "crc-8/sae-j1850": [0x1d, 0xff, false, 0xff],
  "crc-8/autosar": [0x2f, 0xff, false, 0xff],
  "crc-8/dvb-s2": [0xd5, 0, false, 0],
  "crc-8/i-432-1 crc-8/itu": [0x07, 0, false, 0x55],
  "crc-8/rohc": [0x07, 0xff, true, 0],
  "crc-8/bluetooth": [0xa7, 0, true, 0],
  "crc-8/cdma2000": [0x9b, 0xff, false, 0],
  "crc-8/wcdma": [0x9b, 0, true, 0],
  "crc-8/darc": [0x39, 0, true, 0],
  "crc-8/i-code": [0x1d, 0xfd, false, 0],
  "crc-8/tech-3250 crc-8/ebu crc-8/aes": [0x1d, 0xff, true, 0],
  "crc-16/modbus modbus": [0x8005, 0xffff, true, 0],
  "crc-16/ibm-3740 crc-16/ccitt-false crc-16/autosar crc-ccitt-false ccitt-false": [0x1021, 0xffff, false, 0],
  "crc-16/xmodem crc-16/acorn crc-16/lte xmodem zmodem": [0x1021, 0, false, 0],
  "crc-16/arc crc-16 crc-16/ibm crc-16/lha arc": [0x8005, 0, true, 0],
  "crc-16/kermit crc-16/ccitt crc-16/ccitt-true crc-ccitt kermit": [0x1021, 0, true, 0],
  "crc-16/ibm-sdlc crc-16/x-25 crc-16/iso-hdlc x-25 crc-b": [0x1021, 0xffff, true, 0xffff],
  "crc-16/mcrf4xx": [0x1021, 0xffff, true, 0],
  "crc-16/usb": [0x8005, 0xffff, true, 0xffff],
  "crc-16/maxim-dow crc-16/maxim": [0x8005, 0, true, 0xffff],
  "crc-16/dnp": [0x3d65, 0, true, 0xffff],
  "crc-16/umts crc-16/buypass crc-16/verifone": [0x8005, 0, false, 0],
  "crc-16/spi-fujitsu crc-16/aug-ccitt crc-aug-ccitt": [0x1021, 0x1d0f, false, 0],
  "crc-16/genibus crc-16/darc crc-16/epc": [0x1021, 0xffff, false, 0xffff],
  "crc-16/gsm": [0x1021, 0, false, 0xffff],
  "crc-16/cms": [0x8005, 0xffff, false, 0],
  "crc-16/en-13757": [0x3d65, 0, false, 0xffff],
  "crc-16/iso-iec-14443-3-a crc-a": [0x1021, 0xc6c6, true, 0],
  "crc-16/t10-dif": [0x8bb7, 0, false, 0],
  "crc-24/lte-a crc-24q rtcm": [0x864cfb, 0, false, 0],
  "crc-24/openpgp crc-24": [0x864cfb, 0xb704ce, false, 0],
  "crc-24/ble": [0x00065b, 0x555555, true, 0],
  "crc-32/iso-hdlc crc-32 crc-32/ieee pkzip": CRC32,
  "crc-32/iscsi crc-32c crc-32/castagnoli": [0x1edc6f41, ALL_ONES, true, ALL_ONES],
  "crc-32/mpeg-2 crc-32/mpeg": [0x04c11db7, ALL_ONES, false, 0],
  "crc-32/bzip2 crc-32/aal5": [0x04c11db7, ALL_ONES, false, ALL_ONES],
  "crc-32/jamcrc jamcrc": [0x04c11db7, ALL_ONES, true, 0],
  "crc-32/cksum crc-32/posix posix": [0x04c11db7, 0, false, ALL_ONES],
  "crc-32/autosar": [0xf4acfb13, ALL_ONES, true, ALL_ONES],
  "crc-32/aixm crc-32q": [0x814141ab, 0, false, 0],
  "crc-32/xfer xfer": [0xaf, 0, false, 0],
};

function algorithm(names: string, width: number, compute: Algorithm["compute"]): Algorithm {
  const [name, ...aliases] = names.split(" ");
  return { name, aliases, width, compute };
}

/** Every algorithm. */
export const ALGORITHMS: readonly Algorithm[] = [
  ...Object.entries(SUMS).map(([names, [width, compute]]) => algorithm(names, width, compute)),
  ...Object.entries(CRCS).map(([names, model]) => {
    const bits = parseInt(names.slice("crc-".length));
    return algorithm(names, bits / 8, crc(bits, model));
  }),
];

/** The algorithm with a name or an alias, in any case and punctuation. Throws a UsageError if there is none. */
export function findAlgorithm(wanted: string): Algorithm {
  const squeeze = (name: string) => name.toLowerCase().replace(/[^a-z\d]/g, "");
  const namesOf = ({ name, aliases }: Algorithm) => [name, ...aliases];
  const found = ALGORITHMS.find((known) => namesOf(known).map(squeeze).includes(squeeze(wanted)));
  if (found) return found;
  const advice = didYouMean(wanted, ALGORITHMS.flatMap(namesOf), '; "framecat help checksum" lists them');
  throw new UsageError(`Unknown checksum "${wanted}"${advice}`);
}
