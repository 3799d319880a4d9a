/** GETs a URL. A redirect is not followed, since it may lead to another server. */

import { utf8 } from "../../core/bytes.ts";
import type { Message } from "../../engine/stage/message.ts";
import { notReady, type Probe, type ProbeConnection, type ProbeTarget } from "../../engine/stage/probe.ts";
import { basicAuthorization, fieldsToEncode, formatFields } from "./encode.ts";

/** The statuses of a server that works, but wants a login. */
const LOGIN_NEEDED = [401, 403];

/** The header fields that follow from a URL. */
export function headersFor({ authority, user, password }: ProbeTarget): Record<string, string> {
  return { "host": authority, "user-agent": "framecat", ...basicAuthorization(user, password) };
}

/** The response, after any that only announce it. */
export async function finalResponse(connection: ProbeConnection): Promise<Message> {
  for (;;) {
    const response = await connection.next();
    if (![100, 102, 103].includes(response.header?.status as number)) return response;
  }
}

/** Whether a response asks for a login, and the URL gave none that it could have refused. */
export function needsLogin({ header }: Message, { password }: ProbeTarget): boolean {
  return LOGIN_NEEDED.includes(header?.status as number) && password === "";
}

export const probe: Probe = async (connection, target) => {
  const fields = fieldsToEncode("http: headers", {
    ...headersFor(target),
    accept: "*/*",
    connection: "close",
  });
  await connection.write(utf8(`GET ${target.target} HTTP/1.1\r\n${formatFields(fields)}`));
  const response = await finalResponse(connection);
  const status = Number(response.header?.status);
  return { ...notReady(response), ready: (status >= 200 && status < 400) || needsLogin(response, target) };
};
