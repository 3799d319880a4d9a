import type { Conversation } from "./conversation.ts";

/** The keys of `--sort`. The conversation with the most comes first. */
export const SORT_KEYS = {
  latency: ({ latency }) => latency ?? -Number.MAX_VALUE,
  errors: ({ errors }) => errors,
  messages: ({ messages }) => messages,
  bytes: ({ bytes }) => bytes.c2s + bytes.s2c,
  length: ({ seconds }) => seconds,
} satisfies Record<string, (conversation: Conversation) => number>;

export type SortKey = keyof typeof SORT_KEYS;
