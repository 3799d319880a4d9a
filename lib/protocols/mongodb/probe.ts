/** Asks MongoDB for its role, which needs no login. A member of a replica set is ready once it has one. */

import { concat, utf8 } from "../../core/bytes.ts";
import { isObject } from "../../core/value.ts";
import { notReady, type Probe } from "../../engine/stage/probe.ts";
import { u32le } from "../common/build.ts";
import { plain } from "../common/describe.ts";
import { HEADER_BYTES } from "./frame.ts";

const OP_MSG = 2013;

/** The elements of `{isMaster: 1, $db: "admin"}`. Every version knows this older name of `hello`. */
const ELEMENTS = concat([utf8("\x10isMaster\0"), u32le(1), utf8("\x02$db\0"), u32le(6), utf8("admin\0\0")]);

/** No flags, and one section that is the command. */
const BODY = concat([u32le(0), Uint8Array.of(0), u32le(4 + ELEMENTS.length), ELEMENTS]);

/** The fields of the reply that each show a ready server. */
const ROLES = { ismaster: "writable", secondary: "a secondary", arbiterOnly: "an arbiter" };

export const probe: Probe = async (connection) => {
  await connection.write(
    concat([u32le(HEADER_BYTES + BODY.length), u32le(1), u32le(0), u32le(OP_MSG), BODY]),
  );
  const reply = await connection.next();
  const { value } = reply;
  if (reply.error || !isObject(value)) return notReady(reply);
  const role = Object.entries(ROLES).find(([field]) => value[field])?.[1];
  return {
    ready: role !== undefined,
    reason: role ?? plain(value.info ?? "neither a primary nor a secondary"),
  };
};
