/** Asks Redis for a PING. It logs in first if it can, since a server asks for the password even while it is loading. */

import { utf8 } from "../../core/bytes.ts";
import { notReady, PASSWORD_NEEDED, type Probe } from "../../engine/stage/probe.ts";
import { commandOf } from "./encode.ts";

export const probe: Probe = async (connection, { user, password }) => {
  const ask = async (
    ...words: string[]
  ) => (await connection.write(commandOf(words.map(utf8))), connection.next());
  if (password !== "") {
    const login = await ask("AUTH", ...user ? [user] : [], password);
    if (login.error?.code === "WRONGPASS") return notReady(login);
  }
  const answer = await ask("PING");
  if (answer.error?.code === "NOAUTH" || answer.error?.code === "NOPERM") return PASSWORD_NEEDED;
  return answer.value === "PONG" ? { ready: true, reason: "PONG" } : notReady(answer);
};
