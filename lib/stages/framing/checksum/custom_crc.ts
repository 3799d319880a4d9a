/** A CRC that the user gives by its parameters, under the names that the RevEng catalogue has for them. */

import { UsageError } from "../../../core/errors.ts";
import { type Algorithm, findAlgorithm } from "./algorithms.ts";
import { crc, reflect } from "./crc.ts";

const MAX_BITS = 32;

/** The stage's arguments that choose the algorithm. */
export interface AlgorithmOptions {
  algorithm: string;
  width?: number;
  poly?: number;
  init?: number;
  refin: boolean;
  refout: boolean;
  xorout?: number;
}

function customCrc({ width, poly, init = 0, refin, refout, xorout = 0 }: AlgorithmOptions): Algorithm {
  if (width === undefined || poly === undefined) {
    throw new UsageError("checksum: crc needs width and poly, as in checksum(crc, width=16, poly=0x1021)");
  }
  if (width < 1 || width > MAX_BITS) {
    throw new UsageError(`checksum: width must be from 1 to ${MAX_BITS} bits`);
  }
  // Data sheets often write the polynomial with its highest term.
  const numbers = { poly: poly < 2 ** (width + 1) ? poly % 2 ** width : poly, init, xorout };
  const written = Object.entries(numbers).filter(([name, value]) => value > 0 || name === "poly")
    .map(([name, value]) => {
      const argument = `${name}=0x${value.toString(16)}`;
      if (value < 2 ** width) return argument;
      throw new UsageError(`checksum: ${argument} does not fit in a width of ${width} bits`);
    });
  const register = crc(width, [numbers.poly, init, refin, 0]);
  return {
    name: "crc",
    aliases: [],
    parameters: [`width=${width}`, ...written, ...refin ? ["refin"] : [], ...refout ? ["refout"] : []],
    width: Math.ceil(width / 8),
    compute: (bytes) =>
      ((refin === refout ? register(bytes) : reflect(register(bytes), width)) ^ xorout) >>> 0,
  };
}

/** The algorithm that these arguments name or describe. Throws a UsageError if there is none. */
export function algorithmFor(options: AlgorithmOptions): Algorithm {
  const { algorithm, width, poly, init, refin, refout, xorout } = options;
  if (algorithm.toLowerCase() === "crc") return customCrc(options);
  if ((width ?? poly ?? init ?? xorout) === undefined && !refin && !refout) return findAlgorithm(algorithm);
  throw new UsageError(
    `checksum: ${algorithm} has its own parameters; to give others, write crc in its place`,
  );
}
