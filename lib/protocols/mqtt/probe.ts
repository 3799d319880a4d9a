/** Connects to an MQTT broker with a clean session, and leaves again. */

import { concat, utf8 } from "../../core/bytes.ts";
import { varintBytes } from "../../core/integers.ts";
import { notReady, PASSWORD_NEEDED, type Probe } from "../../engine/stage/probe.ts";
import { u16be } from "../common/build.ts";

const VERSION_3_1_1 = 4;
const KEEP_ALIVE_SECONDS = 30;
const CONNECT = Uint8Array.of(0x10);
const DISCONNECT = Uint8Array.of(0xe0, 0);

/** The codes of a CONNACK that refuse a login. */
const REFUSALS = [4, 5];

const string = (text: string) => concat([u16be(utf8(text).length), utf8(text)]);

export const probe: Probe = async (connection, { user, password }) => {
  // A broker drops any other client that has the same id.
  const clientId = `framecat${crypto.getRandomValues(new Uint8Array(6)).toHex()}`;
  const login = user === "" ? [] : password === "" ? [user] : [user, password];
  // A clean session, and then a bit for a user and one for a password.
  const flags = [0x02, 0x82, 0xc2][login.length];
  const body = concat([
    string("MQTT"),
    Uint8Array.of(VERSION_3_1_1, flags),
    u16be(KEEP_ALIVE_SECONDS),
    ...[clientId, ...login].map(string),
  ]);
  await connection.write(concat([CONNECT, varintBytes(body.length), body]));
  const answer = await connection.next();
  if (REFUSALS.includes(answer.error?.code as number) && password === "") return PASSWORD_NEEDED;
  if (answer.error || answer.header?.type !== "CONNACK") return notReady(answer);
  await connection.write(DISCONNECT);
  return { ready: true, reason: "connection accepted" };
};
