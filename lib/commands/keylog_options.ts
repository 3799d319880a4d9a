/** The options that decrypt TLS with a key log. */

import { UsageError } from "../core/errors.ts";
import type { Pipeline } from "../engine/pipeline/compile.ts";
import type { DecryptionSettings } from "../session/decryption.ts";
import { FILE, type Options, type Values } from "./options.ts";

const KEYLOG = {
  value: FILE,
  help: "decrypt TLS with the secrets that a program wrote to SSLKEYLOGFILE",
} as const;

const EMBED_SECRETS = { help: "put the secrets that were used into the recording of -w" } as const;

/** For a command that plays a capture. */
export const KEYLOG_OPTIONS = {
  "keylog": KEYLOG,
  "ignore-secrets": { help: "leave TLS encrypted although the capture holds its secrets" },
} as const satisfies Options;

/** For a command that shows a capture. */
export const FILE_KEYLOG_OPTIONS = {
  ...KEYLOG_OPTIONS,
  "embed-secrets": EMBED_SECRETS,
} as const satisfies Options;

/** For commands that watch live traffic. */
export const LIVE_KEYLOG_OPTIONS = {
  "keylog": KEYLOG,
  "private-keylog": { help: "decrypt TLS by giving the program after -- a private SSLKEYLOGFILE" },
  "embed-secrets": EMBED_SECRETS,
} as const satisfies Options;

type KeyLogValues = Partial<Values<typeof FILE_KEYLOG_OPTIONS & typeof LIVE_KEYLOG_OPTIONS>> & {
  write?: string;
};

function checkEmbedding(values: KeyLogValues): boolean {
  if (values["embed-secrets"] && values.write === undefined) {
    throw new UsageError("--embed-secrets needs -w FILE");
  }
  return values["embed-secrets"] ?? false;
}

/** The stages that cut TLS records. Whoever gives one does not want a capture's own secrets used on them. */
const CUTS_RECORDS = /^(tls|u16be\(\s*at\s*=\s*3\s*(,\s*keep\s*)?\))$/;

/** How captures are decrypted for a pipeline, if they are. `live` says that they are still being written. */
export function fileDecryptionOf(
  values: KeyLogValues,
  live: boolean,
  pipeline?: Pipeline,
): DecryptionSettings | undefined {
  const embeds = checkEmbedding(values);
  if (values.keylog === undefined && !embeds && CUTS_RECORDS.test(pipeline?.calls[0].text ?? "")) {
    return undefined;
  }
  if (!values["ignore-secrets"]) return { keyLog: values.keylog, embeds, live };
  if (values.keylog === undefined && !embeds) return undefined;
  throw new UsageError(`--ignore-secrets cannot be used with --${embeds ? "embed-secrets" : "keylog"}`);
}

/** How live traffic is decrypted, if it is. */
export function liveDecryptionOf(
  values: KeyLogValues,
  program: readonly string[],
): DecryptionSettings | undefined {
  const { keylog: keyLog, "private-keylog": isPrivate } = values;
  const embeds = checkEmbedding(values);
  if (isPrivate && keyLog !== undefined) {
    throw new UsageError("--private-keylog cannot be used with --keylog");
  }
  if (isPrivate && program.length === 0) {
    throw new UsageError(
      "--private-keylog needs a program after --; for one that runs apart, use --keylog FILE",
    );
  }
  if (isPrivate || keyLog !== undefined) return { keyLog, isPrivate, embeds, live: true };
  if (embeds) throw new UsageError("--embed-secrets needs --keylog FILE or --private-keylog");
}
