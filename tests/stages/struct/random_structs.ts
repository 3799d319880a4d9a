// Random C declarations with random values. This file knows nothing of layout: that is left to gcc.

import { seededRandom } from "../../../lib/core/random.ts";

// deno-fmt-ignore
const INTEGERS = [
  ["char", 8, true], ["signed char", 8, true], ["unsigned char", 8, false], ["short", 16, true],
  ["unsigned short int", 16, false], ["int", 32, true], ["unsigned", 32, false], ["long", 64, true],
  ["long unsigned int", 64, false], ["long long", 64, true], ["uint8_t", 8, false], ["int16_t", 16, true],
  ["uint16_t", 16, false], ["uint32_t", 32, false], ["int64_t", 64, true], ["uint64_t", 64, false],
  ["size_t", 64, false],
];

const PRELUDE = `
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#ifndef WIRE
#define WIRE
#endif
#define TWO (1 << 1)
enum Plain { A0, A1 = TWO * 3, A2 };
enum Signed { B0 = -5, B1, B2 = 100 };
enum __attribute__((packed)) Small { C0, C1 = 200, C2 };
enum Wide { D0 = 1, D1 = 0x100000000, D2 };
`;
const ENUMS = [["Plain", "A"], ["Signed", "B"], ["Small", "C"], ["Wide", "D"]];

// A type is its C text and `fill(place, leaves)`, which picks a value, notes C for each leaf, and gives the JSON.
class Generator {
  names = 0;
  header = PRELUDE;
  earlier = [];

  constructor(seed) {
    this.random = seededRandom(seed);
  }

  below = (limit) => Math.floor(this.random() * limit);
  pick = (list) => list[this.below(list.length)];
  chance = (probability) => this.random() < probability;

  integer([text, size, signed], bits = size) {
    const fill = (place, leaves) => {
      const words = BigInt(this.below(2 ** 32)) << 32n | BigInt(this.below(2 ** 32));
      const raw = this.pick([words, words, words, -1n, 1n << BigInt(bits - 1), 1n]);
      const value = signed ? BigInt.asIntN(bits, raw) : BigInt.asUintN(bits, raw);
      leaves.push([place, `(${text})${BigInt.asUintN(64, value)}ULL`]);
      return value <= 2n ** 53n && value >= -(2n ** 53n) ? Number(value) : String(value);
    };
    return { text, fill };
  }

  leaf(text, choose) {
    const fill = (place, leaves) => {
      const [json, c] = choose();
      leaves.push([place, c]);
      return json;
    };
    return { text, fill };
  }

  scalar() {
    const roll = this.random();
    if (roll < 0.65) return this.integer(this.pick(INTEGERS));
    if (roll < 0.72) return this.leaf("bool", () => this.pick([[true, "1"], [false, "0"]]));
    if (roll < 0.82) {
      const [tag, prefix] = this.pick(ENUMS);
      return this.leaf(`enum ${tag}`, () => Array(2).fill(prefix + this.below(3)));
    }
    const text = this.pick(["float", "float", "double", "double", ...this.gnu ? ["long double"] : []]);
    return this.leaf(text, () => {
      const value = (this.below(200_000) - 100_000) / 100;
      return [value, `(${text})${value}`];
    });
  }

  array(element, length) {
    const fill = (place, leaves) => Array.from({ length }, (_, i) => element.fill(`${place}[${i}]`, leaves));
    return { text: element.text, suffix: `[${length}]${element.suffix ?? ""}`, fill };
  }

  string(length) {
    const fill = (place, leaves) => {
      const text = "abcdefghij".slice(0, this.below(length + 1));
      [...text].forEach((char, i) => leaves.push([`${place}[${i}]`, `'${char}'`]));
      return text;
    };
    return { text: "char", suffix: `[${length}]`, fill };
  }

  bitField() {
    const base = this.pick(INTEGERS);
    if (this.chance(0.15)) return { text: base[0], suffix: `: ${this.pick([0, 1 + this.below(base[1])])}` };
    const bits = 1 + this.below(this.chance(0.6) ? 8 : base[1]);
    return { ...this.integer(base, bits), name: `f${this.names++}`, suffix: ` : ${bits}` };
  }

  member(depth, inPragma, inUnion) {
    const roll = this.random();
    if (roll < 0.3 && (this.gnu || !inUnion)) return this.bitField();
    const name = `f${this.names++}`;
    if (roll < 0.36) return { name, ...this.string(1 + this.below(9)) };
    if (roll < 0.44 && depth < 2) return this.record(depth + 1, inPragma);
    let type = roll < 0.52 && depth < 2
      ? this.record(depth + 1, inPragma)
      : roll < 0.58 && this.earlier.length > 0
      ? this.pick(this.earlier)
      : this.scalar();
    while (type.text !== "char" && this.chance(0.2)) type = this.array(type, 1 + this.below(3));
    const attribute = this.chance(0.08)
      ? this.pick(["packed", "aligned(2)", "aligned(8)", "aligned(16)"])
      : "";
    return { ...type, name, suffix: `${type.suffix ?? ""}${attribute && ` __attribute__((${attribute}))`}` };
  }

  record(depth, inPragma) {
    const union = this.chance(depth === 0 ? 0.05 : 0.35);
    const members = Array.from(
      { length: this.below(depth === 0 ? 9 : 4) },
      () => this.member(depth, inPragma, union),
    );
    members.splice(this.below(members.length + 1), 0, { name: `f${this.names++}`, ...this.scalar() });
    const body = members.map(({ text, name = "", suffix = "" }) => `  ${text} ${name}${suffix};\n`).join("");
    const attribute = this.chance(0.15) ? ` __attribute__((${this.pick(["packed", "aligned(8)"])}))` : "";
    const fill = (place, leaves) => {
      const filled = members.filter(({ fill }) => fill);
      const values = (union ? [this.pick(filled)] : filled).map(({ name, fill }) =>
        name ? { [name]: fill(`${place}.${name}`, leaves) } : fill(place, leaves)
      );
      return Object.assign({}, ...values);
    };
    return { text: `${union ? "union" : "struct"} ${inPragma ? "" : "WIRE "}{\n${body}}${attribute}`, fill };
  }

  topLevel(name) {
    const pack = this.chance(0.25) ? this.pick([1, 2, 4, 8]) : 0;
    const { text, fill } = this.record(0, pack > 0);
    const declaration = `typedef ${text} ${name};\n`;
    const header = pack ? `#pragma pack(push, ${pack})\n${declaration}#pragma pack(pop)\n` : declaration;
    this.header += header;
    const leaves = [];
    const value = fill("v", leaves);
    const own = PRELUDE + this.earlier.map(({ header }) => header).join("") + header;
    if (leaves.length < 12 && this.earlier.length < 12) this.earlier.push({ text: name, fill, header });
    return { name, value, leaves, header: own };
  }
}

/**
 * `count` structs, each with its own header and its value (of a union, only one member), and a C program.
 * `gnu` adds what gcc's imitations of other machines get wrong: long double, and bit-fields in unions.
 * `program write` prints each as a line of hex; `program read` takes such lines and prints the fields that differ.
 */
export function randomStructs(seed, count, { gnu } = {}) {
  const generator = Object.assign(new Generator(seed), { gnu });
  const structs = Array.from({ length: count }, (_, i) => generator.topLevel(`T${i}`));
  const blocks = structs.map(({ name, leaves }) =>
    `{
    static union { ${name} value; unsigned char bytes[sizeof(${name})]; } u;
    if (writing) {
      ${leaves.map(([place, c]) => `${place} = ${c};`).join("\n")}
      put(u.bytes, sizeof u.bytes);
    } else {
      get(u.bytes, sizeof u.bytes, "${name}");
      ${leaves.map(([place, c]) => `if (${place} != ${c}) puts("${name}: ${place}");`).join("\n")}
    }
  }`
  );
  const program = `#include <stdio.h>
    ${generator.header}
    #define v u.value
    static void put(unsigned char *bytes, size_t size) {
      while (size--) printf("%02x", *bytes++);
      puts("");
    }
    static void get(unsigned char *bytes, size_t size, const char *name) {
      while (size--) scanf("%2hhx", bytes++);
      if (getchar() != '\\n') printf("%s: wrong size\\n", name);
    }
    int main(int argc, char **argv) {
      int writing = argv[1][0] == 'w';
      ${blocks.join("\n")}
      if (!writing) puts("checked");
    }`;
  return { structs, program };
}
