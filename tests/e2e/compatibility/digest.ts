// Digests of `-o json` output. They hold field names and hashes, and none of the traffic.
//
// The records of one type form a table. A column is the values at one path, such as `header.status` or
// `fields[].offset`, and its digest is `PATH=HASH`. Where only some rows have the field, `/ROWS` follows: a
// bit for each row, in base 36. Only those rows and columns are compared, so a record may gain fields.

import { createHash } from "node:crypto";

/** Fields whose keys come from the traffic or a schema. They are compared whole. */
const OPAQUE = new Set(["value", "headers", "trailers", "offsets"]);

const hash = (values) => createHash("sha256").update(JSON.stringify(values)).digest("hex").slice(0, 8);
const isObject = (value) => value?.constructor === Object;
const isObjectList = (value) => Array.isArray(value) && value.every(isObject);

const packRows = (flags) => BigInt(`0b${flags.map(Number).reverse().join("")}`).toString(36);
const unpackRows = (text) => [...text].reduce((bits, digit) => bits * 36n + BigInt(parseInt(digit, 36)), 0n);

/** Parses JSON lines. An integer that a double would round keeps its digits. */
function parseRecords(stdout) {
  const keepDigits = (_, value, { source }) =>
    Math.abs(value) >= 2 ** 53 && typeof value === "number" ? JSON.rawJSON(source) : value;
  return stdout.split("\n").filter(Boolean).map((line) => JSON.parse(line, keepDigits));
}

/** The digest of each column of these objects. A parent comes before its fields, and an object has no hash. */
function* digestColumns(rows, prefix = "") {
  for (const key of new Set(rows.flatMap(Object.keys))) {
    const present = rows.map((row) => key in row);
    const values = rows.filter((row) => key in row).map((row) => row[key]);
    const subset = present.every(Boolean) ? "" : `/${packRows(present)}`;
    const path = prefix + key;
    if (!OPAQUE.has(key) && values.every(isObject)) {
      yield `${path}=${subset}`;
      yield* digestColumns(values, `${path}.`);
    } else if (!OPAQUE.has(key) && values.every(isObjectList)) {
      yield `${path}[]=${hash(values.map(({ length }) => length))}${subset}`;
      yield* digestColumns(values.flat(), `${path}[].`);
    } else yield `${path}=${hash(values)}${subset}`;
  }
}

/** The paths of the columns whose values in these records are not the digested ones. */
function changedColumns(records, columns) {
  const rowsAt = new Map([["", records]]);
  return columns.flatMap((column) => {
    const [, path, parent = "", key, isList, expected, subset] =
      /^((?:(.*)\.)?([^.]*?)(\[\])?)=(\w*)(?:\/(\w+))?$/.exec(column);
    const bits = subset === undefined ? -1n : unpackRows(subset);
    const values = rowsAt.get(parent).filter((_, row) => bits >> BigInt(row) & 1n).map((row) => row?.[key]);
    rowsAt.set(path, isList ? values.flat() : values);
    if (values.includes(undefined)) return [path];
    // A hint must stay, but what it says may get better.
    if (path === "hint") return [];
    if (expected === "") return values.every(isObject) ? [] : [path];
    return hash(isList ? values.map((list) => list?.length) : values) === expected ? [] : [path];
  });
}

function countTypes(records) {
  const groups = Object.groupBy(records, ({ type }) => type);
  return Object.keys(groups).sort().map((type) => `${groups[type].length} ${type}`).join(", ");
}

/** The digest of one run. */
export function digest({ code, stdout }) {
  const records = parseRecords(stdout);
  const tables = Object.entries(Object.groupBy(records, ({ type }) => type)).map(([type, rows]) => [
    type,
    [...digestColumns(rows.map(({ type: _, ...fields }) => fields))].join(" "),
  ]);
  const order = hash(records.map(({ type }) => type));
  return { code, records: countTypes(records), order, columns: Object.fromEntries(tables) };
}

/** How a run falls short of a digest, in a phrase for each difference. */
export function differences({ code, stdout }, expected) {
  const records = parseRecords(stdout);
  const found = code === expected.code ? [] : [`exit code ${code}, not ${expected.code}`];
  if (hash(records.map(({ type }) => type)) !== expected.order) {
    const counts = countTypes(records);
    return [
      ...found,
      counts === expected.records ? "the order of records" : `${counts}, not ${expected.records}`,
    ];
  }
  for (const [type, columns] of Object.entries(expected.columns)) {
    const rows = records.filter((record) => record.type === type);
    found.push(...changedColumns(rows, columns.split(" ")).map((path) => `${type}.${path}`));
  }
  return found;
}
