/**
 * Asks MySQL whether it takes connections. A server blocks a host that often leaves after the greeting, and may lock an
 * account that is given wrong passwords. So the probe finishes a login, as a user who does not exist.
 */

import { concat, EMPTY, utf8 } from "../../core/bytes.ts";
import type { ValueObject } from "../../core/value.ts";
import { notReady, PASSWORD_NEEDED, type Probe } from "../../engine/stage/probe.ts";
import { u32le } from "../common/build.ts";
import { CAPABILITY } from "./fields.ts";
import { MAX_BODY_BYTES } from "./frame.ts";

const UTF8MB4 = 45;
const QUIT = Uint8Array.of(1);

/** The errors that refuse a login, which only a running server gives. The last demands TLS. */
const REFUSALS = [1044, 1045, 1251, 1698, 3159];

const LOGIN = concat([
  u32le(CAPABILITY.mysql | CAPABILITY.protocol41 | CAPABILITY.secureConnection | CAPABILITY.pluginAuth),
  u32le(MAX_BODY_BYTES),
  Uint8Array.of(UTF8MB4),
  new Uint8Array(23),
  utf8("framecat_check\0\0mysql_native_password\0"),
]);

const packet = (sequence: number, body: Uint8Array) => concat([u32le(body.length | sequence << 24), body]);

export const probe: Probe = async (connection) => {
  const greeting = await connection.next();
  if (greeting.header?.type !== "Greeting") return notReady(greeting);
  const { version } = greeting.value as ValueObject;
  await connection.write(packet(1, LOGIN));
  for (;;) {
    const answer = await connection.next();
    if (answer.error) {
      return REFUSALS.includes(answer.error.code as number)
        ? { ready: true, reason: `${version}, ${PASSWORD_NEEDED.reason}` }
        : notReady(answer);
    }
    if (answer.header!.type === "OK") {
      await connection.write(packet(0, QUIT));
      return { ready: true, reason: String(version) };
    }
    // Whatever method the server asks for, the password is empty.
    await connection.write(packet(Number(answer.header!.sequence) + 1, EMPTY));
  }
};
