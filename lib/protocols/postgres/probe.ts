/** Asks PostgreSQL whether it takes connections, as pg_isready does. It never logs in with a password. */

import { concat, utf8 } from "../../core/bytes.ts";
import type { ValueObject } from "../../core/value.ts";
import { notReady, PASSWORD_NEEDED, type Probe } from "../../engine/stage/probe.ts";
import { u32be } from "../common/build.ts";

const VERSION_3 = 3 << 16;
const TERMINATE = utf8("X\0\0\0\x04");

/** The class of errors that refuse a user, which only a running server gives. */
const INVALID_AUTHORIZATION = "28";
const NO_SUCH_DATABASE = "3D000";

export const probe: Probe = async (connection, { user, name }) => {
  const parameters = utf8(
    `user\0${user || "postgres"}\0database\0${name || "postgres"}\0application_name\0framecat\0\0`,
  );
  await connection.write(concat([u32be(8 + parameters.length), u32be(VERSION_3), parameters]));
  let version = "";
  for (;;) {
    const message = await connection.next();
    const type = String(message.header?.type);
    const value = message.value as ValueObject;
    if (type === "ParameterStatus" && value.name === "server_version") version = ` ${value.value}`;
    if (type === "ReadyForQuery") {
      await connection.write(TERMINATE);
      return { ready: true, reason: `PostgreSQL${version}` };
    }
    if (type.startsWith("Authentication") && type !== "AuthenticationOk") return PASSWORD_NEEDED;
    if (type === "Unknown") return notReady(message);
    if (message.error === undefined) continue;
    const code = String(message.error.code);
    const ready = code.startsWith(INVALID_AUTHORIZATION) || (code === NO_SUCH_DATABASE && name === "");
    return { ready, reason: message.error.message };
  }
};
